/** Doubles with each failure, and is cut by up to half, so that pages do not all try at once. */
export function backoff(failures: number, first: number, longest: number): number {
  return Math.min(first * 2 ** failures, longest) * (0.5 + Math.random() / 2);
}
