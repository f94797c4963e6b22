import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { History } from './history.js';

const LIMITS = { maxAge: 1000, maxMessages: 1000, maxBytes: 100_000 };

test('a replay is whole, or is known not to be', () => {
  const messages = fc.array(fc.tuple(fc.constantFrom('a', 'b', 'c'), fc.nat(3000)), {
    size: 'large',
  });
  fc.assert(
    fc.property(messages, fc.nat(100), (sent, cursor) => {
      const history = new History({ maxAge: 60_000, maxMessages: 8, maxBytes: 20_000 });
      const entries = sent.map(([name, size], i) => ({
        name,
        sequence: i + 1,
        html: 'x'.repeat(size),
      }));
      for (const entry of entries) history.add(entry.name, entry);
      const missed = entries.filter(({ name, sequence }) => name === 'a' && sequence > cursor);
      expect(history.since('a', cursor)).toBeOneOf(missed.length ? [missed, undefined] : [[]]);
      expect(history.bytes).toBeLessThanOrEqual(20_000);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('a busy stream does not cost a quiet one its history', () => {
  const history = new History(LIMITS);
  history.add('quiet', { sequence: 1, html: 'a' });
  for (let sequence = 2; sequence < 5000; sequence++)
    history.add('busy', { sequence, html: 'x'.repeat(500) });
  expect(history.since('quiet', 0)).toHaveLength(1);
  expect(history.since('busy', 0)).toBeUndefined();
  expect(history.since('busy', 4990)).toHaveLength(9);
});

test('old messages go, and only their stream has a gap', () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const history = new History(LIMITS);
  history.add('a', { sequence: 1, html: 'a' });
  vi.advanceTimersByTime(1001);
  history.expire();
  expect([
    history.bytes,
    history.since('a', 0),
    history.since('a', 1),
    history.since('b', 0),
  ]).toEqual([0, undefined, [], []]);
  history.add('a', { sequence: 2, html: 'a' });
  expect(history.since('a', 0)).toBeUndefined();
});
