import { expect, test } from 'vitest';
import { Flow } from '../../live/reads/flow.js';
import { copyOf, UNKNOWN_VALUE } from './parameters.js';

test('documents and huge lists are not kept, but lists of keys are', () => {
  const list = `{${Array(500).fill('"abcdef"').join()}}`;
  const document = JSON.stringify({ text: 'a'.repeat(2000) });
  const values = [list, document, `{${'1,'.repeat(200_000)}1}`, Array(5001).fill(1)];
  expect(copyOf(values)).toEqual([list, UNKNOWN_VALUE, UNKNOWN_VALUE, UNKNOWN_VALUE]);
});

test("values count towards a flow's memory", () => {
  const flow = new Flow(0);
  const values = ['a'.repeat(100_000)];
  for (let n = 0; n < 200; n++)
    flow.add({ text: '', values, destination: undefined, sentAt: n, arrivedAt: n });
  expect(flow.all).toBeUndefined();
});
