import { randomBytes } from 'node:crypto';
import type { LogPosition } from './broker.js';

/** Where a request keeps its `RequestRecord`, which has the log's cursor from the moment that it began. */
export const RECORD = Symbol('turbo record');

/** From before the log could be read. No instance knows it, so it leads to a refresh. */
export const NO_CURSOR = 'none.0';

/** Open pages hold cursors, and the browser element reads the sequence: this format stays. */
export function formatCursor({ epoch, sequence }: LogPosition): string {
  return `${epoch}.${sequence}`;
}

export function parseCursor(cursor: string): LogPosition | undefined {
  const [, epoch, sequence] = /^([\w-]{1,64})\.(\d{1,15})$/.exec(cursor) ?? [];
  return epoch ? { epoch, sequence: Number(sequence) } : undefined;
}

export function newEpoch(): string {
  return randomBytes(6).toString('hex');
}
