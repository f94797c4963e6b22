import type { Response } from 'express';
import type { HandlerMetadata } from './handler-metadata.js';
import { RequestRecord } from './request-record.js';

const METHODS = ['render', 'redirect', 'json', 'send'] as const;

/**
 * Sends `answer` in place of what Nest is about to make of a result. Nest fixes how a handler answers
 * at boot, and does so after the outer interceptors, which may wrap the result or still fail. So the
 * call that Nest will make on the response is replaced.
 */
export function takeOverResult(
  response: Response,
  { mode, render }: HandlerMetadata,
  answer: () => void,
): void {
  if (mode === 'nothing') return answer();
  const { statusCode } = response;
  // If an outer interceptor fails, it is an exception filter that calls, and that has to go through.
  const expects = (method: string, values: unknown[]): boolean => {
    if (response.statusCode >= 400 && response.statusCode !== statusCode) return false;
    if (mode === 'reply') return method === 'json' || method === 'send';
    return method === mode && (mode === 'render' ? values[0] === render : values.length === 2);
  };
  RequestRecord.of(response.req).takeOver = { answer, expects };
}

/** Sends `answer` in place of what an exception filter is about to send. */
export function takeOverError(response: Response, answer: () => void): void {
  RequestRecord.of(response.req).takeOver = { answer };
}

export function isErrorTakenOver(response: Response): boolean {
  const { takeOver } = RequestRecord.of(response.req);
  return !!takeOver && !takeOver.expects;
}

/** Prepares an app's response prototype. */
export function allowTakeOver(prototype: Response): void {
  const target = prototype as unknown as Record<
    (typeof METHODS)[number],
    (this: Response, ...values: unknown[]) => unknown
  >;
  for (const method of METHODS) {
    const original = target[method];
    target[method] = function (...values) {
      const record = RequestRecord.of(this.req);
      const { takeOver } = record;
      record.takeOver = undefined;
      if (!takeOver || takeOver.expects?.(method, values) === false)
        return original.apply(this, values);
      takeOver.answer();
      return this;
    };
  }
}
