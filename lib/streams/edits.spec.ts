import fc from 'fast-check';
import { expect, test } from 'vitest';
import { applyEdits, editsBetween } from './edits.js';

test('edits turn any text into any other, also through JSON', () => {
  const words = fc.array(
    fc.constantFrom('<p>', 'a long run of the same words ', '😀', '😁', 'x', ''),
    { size: 'large' },
  );
  fc.assert(
    fc.property(words, words, (before, after) => {
      const edits = JSON.parse(JSON.stringify(editsBetween(before.join(''), after.join(''))));
      expect(applyEdits(before.join(''), edits)).toBe(after.join(''));
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('changes at both ends leave the middle alone', () => {
  const middle = Array.from({ length: 500 }, (_, n) => `word ${n}`).join(' ');
  expect(editsBetween(`<b>9</b>${middle}</p>`, `<b>10</b>${middle} more</p>`)).toEqual([
    [3, 1, '10'],
    [middle.length + 4, 0, ' more'],
  ]);
});
