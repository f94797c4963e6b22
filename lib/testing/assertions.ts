import { AssertionError } from 'node:assert';
import { inspect } from 'node:util';
import { check, isText, type Rule } from '../config/checks.js';
import { openTag } from '../streams/markup.js';
import { isRecord } from '../streams/values.js';
import {
  htmlOf,
  type ParsedFrame,
  type ParsedStream,
  parseTurbo,
  type TurboSource,
} from './parse-turbo.js';

export interface ContentExpectation {
  /** Found somewhere in the element's text. */
  text?: string | RegExp;
  /** Found somewhere in the element's HTML. */
  html?: string | RegExp;
  attributes?: Record<string, string>;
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
};

/**
 * Returns the first stream that fits, or throws an error that shows what was there.
 *
 * @example
 * assertStream(response, { action: 'append', target: 'messages', text: 'Hello' });
 */
export function assertStream(source: TurboSource, expected: StreamExpectation = {}): ParsedStream {
  const { streams } = parseTurbo(source);
  return firstFit(streams, expected) ?? fail('a', 'turbo-stream', expected, streams, source);
}

export function assertNoStream(source: TurboSource, expected: StreamExpectation = {}): void {
  const { streams } = parseTurbo(source);
  if (firstFit(streams, expected)) fail('no', 'turbo-stream', expected, streams, source);
}

/** Returns the frame with this id if it fits, or throws an error that shows what was there. */
export function assertFrame(
  source: TurboSource,
  id: string,
  content: ContentExpectation = {},
): ParsedFrame {
  const { frames } = parseTurbo(source);
  const expected = { ...content, attributes: { id, ...content.attributes } };
  return firstFit(frames, expected) ?? fail('a', 'turbo-frame', expected, frames, source);
}

function firstFit<E extends ParsedStream | ParsedFrame>(
  elements: E[],
  expected: StreamExpectation,
): E | undefined {
  // A misspelt key would make an assertion that cannot fail.
  check('nestjs-hotwire/testing', expected, RULES);
  const { text, html, attributes, ...named } = expected;
  const wanted = Object.entries({ ...named, ...attributes }).filter(
    ([, value]) => value !== undefined,
  );
  return elements.find(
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
  count: 'a' | 'no',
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
