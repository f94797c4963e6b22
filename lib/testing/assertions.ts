import { AssertionError } from 'node:assert';
import { inspect } from 'node:util';
import { check, COUNT, isText, type Rule } from '../config/checks.js';
import { openTag } from '../streams/markup.js';
import { isRecord } from '../streams/values.js';
import {
  htmlOf,
  type ParsedFrame,
  type ParsedStream,
  parseOptimistic,
  parseTurbo,
  type TurboSource,
} from './parse-turbo.js';

export interface ContentExpectation {
  /** Found somewhere in the element's text. */
  text?: string | RegExp;
  /** Found somewhere in the element's HTML. */
  html?: string | RegExp;
  attributes?: Record<string, string>;
  /** How many elements must match. Default: one or more. */
  count?: number;
}

export interface StreamExpectation extends ContentExpectation {
  action?: string;
  target?: string;
  targets?: string;
}

const NAME: Rule = ['a string', isText];
const PATTERN: Rule = [
  'a string or a RegExp',
  (value) => typeof value === 'string' || value instanceof RegExp,
];
const RULES = {
  action: NAME,
  target: NAME,
  targets: NAME,
  text: PATTERN,
  html: PATTERN,
  attributes: ['an object', isRecord] as Rule,
  count: ['a whole number from 1; for none, use assertNoStream or assertNoFrame', COUNT[1]] as Rule,
};

/**
 * Returns the first stream that fits, or throws an error that shows what was there.
 *
 * @example
 * assertStream(response, { action: 'append', target: 'messages', text: 'Hello' });
 */
export function assertStream(source: TurboSource, expected: StreamExpectation = {}): ParsedStream {
  return assertSome('turbo-stream', parseTurbo(source).streams, expected, source);
}

export function assertNoStream(source: TurboSource, expected: StreamExpectation = {}): void {
  const { streams } = parseTurbo(source);
  if (fitting(streams, expected)[0]) fail('no', 'turbo-stream', expected, streams, source);
}

/**
 * Returns the first optimistic action of a form that fits. `form` is its id or its action. What
 * `form.entered('title')` has written reads `{title}`.
 *
 * @example
 * assertOptimistic(page, { form: '/cards', action: 'append', target: 'cards', text: '{title}' });
 */
export function assertOptimistic(
  source: TurboSource,
  { form, ...expected }: StreamExpectation & { form?: string } = {},
): ParsedStream {
  return assertSome('turbo-stream', parseOptimistic(source, form), expected, source);
}

/** Returns the frame with this id if it matches, or throws an error that shows what was found. */
export function assertFrame(
  source: TurboSource,
  id: string,
  content: ContentExpectation = {},
): ParsedFrame {
  const { frames } = parseTurbo(source);
  const expected = { ...content, attributes: { id, ...content.attributes } };
  return assertSome('turbo-frame', frames, expected, source);
}

/** Throws if a frame with this id matches. Without an id, it throws if there is any frame. */
export function assertNoFrame(
  source: TurboSource,
  id?: string,
  content: ContentExpectation = {},
): void {
  const { frames } = parseTurbo(source);
  const expected = {
    ...content,
    attributes: { ...(id === undefined ? {} : { id }), ...content.attributes },
  };
  if (fitting(frames, expected)[0]) fail('no', 'turbo-frame', expected, frames, source);
}

function assertSome<E extends ParsedStream | ParsedFrame>(
  tag: string,
  elements: E[],
  expected: StreamExpectation,
  source: TurboSource,
): E {
  const fits = fitting(elements, expected);
  const { count, ...rest } = expected;
  if (fits[0] && fits.length === (count ?? fits.length)) return fits[0];
  return fail(count ?? 'a', tag, rest, elements, source);
}

function fitting<E extends ParsedStream | ParsedFrame>(
  elements: E[],
  expected: StreamExpectation,
): E[] {
  // A misspelt key would make an assertion that cannot fail.
  check('nestjs-hotwire/testing', expected, RULES);
  const { text, html, attributes, count: _count, ...named } = expected;
  const wanted = Object.entries({ ...named, ...attributes }).filter(
    ([, value]) => value !== undefined,
  );
  return elements.filter(
    (element) =>
      wanted.every(([name, value]) => element.attributes[name] === value) &&
      holds(element.text, text) &&
      holds(element.html, html),
  );
}

function holds(actual: string, pattern: string | RegExp = ''): boolean {
  return typeof pattern === 'string' ? actual.includes(pattern) : actual.search(pattern) !== -1;
}

function fail(
  count: 'a' | 'no' | number,
  tag: string,
  expected: object,
  elements: (ParsedStream | ParsedFrame)[],
  source: TurboSource,
): never {
  const { status } = source as { status?: number };
  const place = status ? `this ${status} answer (did the request have turboHeaders()?)` : 'this';
  const found = elements.length
    ? elements
        .map(({ attributes, html }) => `\n  ${openTag(tag, attributes)} ${excerpt(html)}`)
        .join('')
    : ` none in ${place}: ${excerpt(htmlOf(source)) || '(nothing)'}`;
  const message = `Expected ${count} <${tag}> with ${inspect(expected, { breakLength: Infinity })}, but found${found}`;
  throw new AssertionError({ message });
}

function excerpt(html: string): string {
  const line = html.replace(/\s+/g, ' ').trim();
  return line.length > 500 ? `${line.slice(0, 500)}…` : line;
}
