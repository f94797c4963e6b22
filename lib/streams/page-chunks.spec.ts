import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { deltaOf, digestOf, inventoryOf, rebuild } from './page-chunks.js';

const csrf = (token: string) => `<input data-turbo-csrf="" value="${token.repeat(16)}">`;
const piece = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.nat(99).map((id) => `<tr id="row_${id}"><td>${id}, and more</td></tr>\n`.repeat(3)),
  fc.constantFrom(
    '\0',
    '$&',
    '<turbo-live-source token="',
    '">',
    csrf('a'),
    csrf('$&'),
    'a'.repeat(16),
  ),
);
const pieces = fc.array(piece, { minLength: 1, maxLength: 200, size: 'max' });

test('a delta rebuilds the page byte for byte, from any earlier page', () => {
  const edits = fc.array(fc.tuple(fc.nat(200), fc.nat(5), fc.array(piece, { maxLength: 3 })));
  const property = fc.property(pieces, edits, (before, changes) => {
    const after = changes.reduce(
      (all, [at, count, added]) => all.toSpliced(at, count, ...added),
      before,
    );
    const { header, chunks } = inventoryOf(`<p>${before.join('')}`);
    const delta = JSON.parse(JSON.stringify(deltaOf(after.join(''), header)));
    expect(rebuild(chunks, delta)).toBe(after.join(''));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('a new first row and a new token in every form send little, whatever the markup', () => {
  const property = fc.property(fc.stringMatching(/^[a-z]{1,8}$/), (name) => {
    const row = (id: number, token: string) =>
      `<li class="${name}"><b>${name}</b><a href="/${id}">Open</a><form>${csrf(token)}</form></li>`;
    const page = (from: number, token: string) =>
      Array.from({ length: 500 - from }, (_, at) => row(from + at, token)).join('');
    const delta = deltaOf(page(0, 'y'), inventoryOf(page(1, 'x')).header);
    expect(JSON.stringify(delta).length).toBeLessThan(page(0, 'y').length / 15);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test("a digest has Node's CRC-32", () => {
  const property = fc.property(fc.string({ unit: 'binary' }), (text) => {
    expect(digestOf(text)).toBe(`${Buffer.byteLength(text)}.${crc32(text)}`);
  });
  fc.assert(property, { seed: 1 });
});

test.each([
  '',
  '64',
  '1 AAAA',
  '64 AAA',
  '64 A A ',
  '99999999 AAAA',
  `64 ${'A'.repeat(4004)}`,
  '64 AAAA, 64 AAAA',
])('a bad inventory gives no delta (%#)', (header) =>
  expect(deltaOf('<p>Hello</p>', header)).toBeUndefined(),
);
