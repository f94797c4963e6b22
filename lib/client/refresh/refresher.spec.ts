import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Refresher, type RefreshOutcome } from './refresher.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function arrange(...outcomes: RefreshOutcome[]) {
  const page = {
    isBusy: vi.fn(() => false),
    isHeld: vi.fn(() => true),
    delayed: vi.fn(),
    attempt: vi.fn(async () => outcomes.shift() ?? 'done'),
  };
  const refresher = new (class extends Refresher {
    isBusy = page.isBusy;
    isHeld = page.isHeld;
    delayed = page.delayed;
    attempt = page.attempt;
  })();
  refresher.request('change');
  const after = async (time: number) => {
    await vi.advanceTimersByTimeAsync(time);
    return [refresher.state, page.attempt.mock.calls.length];
  };
  return { page, refresher, after };
}

test('requests in a row make one attempt, and the page is never stale', async () => {
  const { page, refresher, after } = arrange();
  expect(await after(100)).toEqual(['due', 0]);
  refresher.request('change');
  expect(await after(50)).toEqual(['idle', 1]);
  expect(page.delayed).not.toHaveBeenCalled();
});

test('a request of another kind brings the refresh forward, and one of the same kind does not', async () => {
  const { refresher, after } = arrange();
  refresher.request('change', 0);
  expect(await after(50)).toEqual(['due', 0]);
  refresher.request('repair', 10);
  expect(await after(10)).toEqual(['idle', 1]);
});

test('it waits, stale, while the user is busy', async () => {
  const { page, refresher, after } = arrange();
  page.isBusy.mockReturnValue(true);
  expect(await after(5000)).toEqual(['blocked', 0]);
  expect(page.isBusy).toHaveBeenCalledOnce();
  expect(page.delayed).toHaveBeenCalled();
  page.isBusy.mockReturnValue(false);
  refresher.wake();
  expect(await after(0)).toEqual(['idle', 1]);
});

test('a request during an attempt makes another', async () => {
  const { page, refresher, after } = arrange();
  page.attempt.mockImplementationOnce(async () => (refresher.request('change'), 'done'));
  expect(await after(1000)).toEqual(['idle', 2]);
});

test('an attempt that was interrupted is made again', async () => {
  expect(await arrange('interrupted').after(300)).toEqual(['idle', 2]);
});

test('it is held without a fetch until the work is gone', async () => {
  const { page, refresher, after } = arrange('held');
  expect(await after(60_000)).toEqual(['held', 1]);
  page.isHeld.mockReturnValue(false);
  refresher.wake();
  expect(await after(0)).toEqual(['idle', 2]);
});

test('failures back off to a minute, whatever is requested meanwhile', async () => {
  const { page, refresher } = arrange();
  page.attempt.mockRejectedValue(new TypeError('Failed to fetch'));
  await vi.advanceTimersToNextTimerAsync();
  for (const longest of [2000, 4000, 8000, 16_000, 32_000, 60_000, 60_000]) {
    const start = Date.now();
    refresher.request('change');
    await vi.advanceTimersToNextTimerAsync();
    expect(Date.now() - start).toSatisfy(
      (time: number) => time >= longest / 2 - 1 && time <= longest,
    );
  }
  expect(refresher.state).toBe('failed');
});

test('waking ends the backoff', async () => {
  const { refresher, after } = arrange('failed');
  expect(await after(150)).toEqual(['failed', 1]);
  refresher.retryNow();
  expect(await after(0)).toEqual(['idle', 2]);
});
