import { check, isBoolean, isText, type Rule } from '../config/checks.js';
import { openTag } from '../streams/markup.js';

const oneOf = (...values: unknown[]): Rule => [
  values.map((value) => `'${String(value)}'`).join(' or '),
  (value) => values.includes(value),
];

/** Each option's rule, the tag's name, and its content if that is not the option's value. */
const TAGS: Record<string, [rule: Rule, name: string, content?: string]> = {
  refresh: [oneOf('morph', 'replace'), 'turbo-refresh-method'],
  scroll: [oneOf('preserve', 'reset'), 'turbo-refresh-scroll'],
  cache: [oneOf('no-cache', 'no-preview'), 'turbo-cache-control'],
  reload: [['a boolean', isBoolean], 'turbo-visit-control', 'reload'],
  csrfToken: [['a string', isText], 'csrf-token'],
  cspNonce: [['a string', isText], 'csp-nonce'],
};
const RULES = Object.fromEntries(Object.entries(TAGS).map(([option, [rule]]) => [option, rule]));

/** `metaTags({ refresh: 'morph' })` gives `<meta name="turbo-refresh-method" content="morph">`. */
export function metaTags(options: Record<string, string | boolean | undefined>): string {
  check('turboMeta', options, RULES);
  return Object.entries(TAGS)
    .filter(([option]) => options[option])
    .map(([option, [, name, content]]) =>
      openTag('meta', { name, content: content ?? options[option] }),
    )
    .join('');
}
