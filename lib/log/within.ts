/** Waits for a promise, but no longer than this. */
export async function within(milliseconds: number, promise: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  try {
    await Promise.race([promise, new Promise((done) => (timer = setTimeout(done, milliseconds)))]);
  } finally {
    clearTimeout(timer);
  }
}
