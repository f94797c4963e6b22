import { expect, test } from 'vitest';
import { Turnstile } from './turnstile.js';

test('a crowd passes a few at each turn, in order, and a lone arrival at once', async () => {
  const turnstile = new Turnstile();
  const passed: number[] = [];
  const crowd = Array.from({ length: 20 }, (_, n) => n);
  for (const n of crowd) void Promise.resolve(turnstile.enter()).then(() => passed.push(n));
  await Promise.resolve();
  for (const count of [8, 16, 20]) {
    expect(passed).toEqual(crowd.slice(0, count));
    await new Promise(setImmediate);
  }
  expect(turnstile.enter()).toBeUndefined();
});
