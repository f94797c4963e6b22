import { Readable } from 'node:stream';
import { isObservable, type Observable, Subject, takeUntil } from 'rxjs';
import { describe, isRecord } from '../streams/values.js';

type Chunk = string | Uint8Array;

/** An async iterable, an Observable or a stream, of strings or of UTF-8 bytes. */
export type TextSource = AsyncIterable<Chunk> | Observable<Chunk> | { getReader(): ChunkReader };

interface ChunkReader {
  read(): Promise<{ done: boolean; value?: Chunk }>;
  cancel(): Promise<void>;
}

export interface Reading {
  /** Settles when the source ends, fails, or gives something that `onText` throws for. */
  readonly done: Promise<void>;
  /** Tells the source to stop. It does not wait, since the source may hang. */
  close(): void;
}

/** Passes on a source's text, never with half of a character at its end. */
export function readText(source: TextSource, onText: (text: string) => void): Reading {
  const decoder = new TextDecoder();
  let half = '';
  const take = (chunk: unknown): void => {
    if (typeof chunk !== 'string' && !(chunk instanceof Uint8Array)) {
      throw new TypeError(
        `A pipe's source must give strings or bytes, but gave ${describe(chunk)}. Map each event to its text.`,
      );
    }
    const text =
      half + (typeof chunk === 'string' ? chunk : decoder.decode(chunk, { stream: true }));
    half = /[\ud800-\udbff]$/.test(text.slice(-1)) ? text.slice(-1) : '';
    onText(half ? text.slice(0, -1) : text);
  };
  const reading = readChunks(source, take);
  const rest = (): void => onText((half && '\ufffd') + decoder.decode());
  return { ...reading, done: reading.done.then(rest) };
}

function readChunks(source: TextSource, take: (chunk: unknown) => void): Reading {
  if (isObservable(source)) {
    const stop = new Subject<void>();
    return { done: source.pipe(takeUntil(stop)).forEach(take), close: () => stop.next() };
  }
  if (isRecord(source) && 'getReader' in source && typeof source.getReader === 'function') {
    const reader = (source as { getReader(): ChunkReader }).getReader();
    return pull(
      () => reader.read(),
      () => reader.cancel(),
      take,
    );
  }
  if (!isRecord(source) || !(Symbol.asyncIterator in source)) {
    throw new TypeError(
      `pipe needs an async iterable, an Observable or a stream, but got ${describe(source)}.`,
    );
  }
  const iterator = (source as AsyncIterable<unknown>)[Symbol.asyncIterator]();
  // The iterator of Node's stream takes `return` only after the read that is under way.
  const stop = async (): Promise<unknown> =>
    source instanceof Readable ? source.destroy() : iterator.return?.();
  return pull(() => iterator.next(), stop, take);
}

function pull(
  next: () => Promise<{ done?: boolean; value?: unknown }>,
  stop: () => Promise<unknown>,
  take: (chunk: unknown) => void,
): Reading {
  let isClosed = false;
  const read = async (): Promise<void> => {
    for (let step = await next(); !step.done && !isClosed; step = await next()) take(step.value);
  };
  const close = (): void => {
    isClosed = true;
    stop().catch(() => {}); // The pipe has an error of its own to report.
  };
  return { done: read(), close };
}
