import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { RefreshBurst } from './refresh-burst.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

test('a burst that never pauses ends at the maximum wait', () => {
  const onEnd = vi.fn();
  const burst = new RefreshBurst({ action: 'refresh' }, { wait: 50, maxWait: 500 }, onEnd);
  for (let elapsed = 0; elapsed < 480; elapsed += 40) {
    burst.add({ action: 'refresh' });
    vi.advanceTimersByTime(40);
  }
  expect(onEnd).not.toHaveBeenCalled();
  burst.add({ action: 'refresh' });
  vi.advanceTimersByTime(20);
  expect(onEnd).toHaveBeenCalledOnce();
});

test.each([
  [['a', 'a'], true],
  [['a', 'b'], false],
  [['a', 'b', 'b'], false],
  [[undefined, 'a'], false],
])('refreshes from the requests %j keep the id: %s', async ([first, ...rest], keeps) => {
  const burst = new RefreshBurst(
    { action: 'refresh', 'request-id': first },
    { wait: 50, maxWait: 500 },
    () => {},
  );
  for (const id of rest) burst.add({ action: 'refresh', 'request-id': id });
  vi.advanceTimersByTime(50);
  expect((await burst.html).includes('request-id')).toBe(keeps);
});
