import { expect, test } from 'vitest';
import { prefersJson, quality } from './accept.js';

const TYPE = 'text/vnd.turbo-stream.html';

test.each([
  [`${TYPE}, text/html`, 1],
  ['text/html,TEXT/VND.Turbo-Stream.HTML ; charset=UTF-8 ; Q=0.5', 0.5],
  [`${TYPE};q=0`, 0],
  [`${TYPE}x`, 0],
  [`text/html;note="a, ${TYPE}, b"`, 0],
  [`text/html;note="never closed, ${TYPE}`, 0],
  ['*/*, text/*', 0],
  [undefined, 0],
])('the stream type in %j has the quality %d', (accept, q) =>
  expect(quality(accept, TYPE)).toBe(q),
);

test.each([
  ['application/json, text/plain, */*', true],
  ['Application/JSON; charset=utf-8', true],
  ['application/json, text/html', true],
  ['text/html, application/json', false],
  ['application/json;q=0.1, */*', false],
  ['*/*', false],
])('%j prefers JSON: %s', (accept, expected) => expect(prefersJson(accept)).toBe(expected));
