import type { Response } from 'express';
import type { HandlerMetadata } from './handler-metadata.js';

type Method = 'render' | 'redirect' | 'json' | 'send';

const METHODS = { render: ['render'], redirect: ['redirect'], reply: ['json', 'send'] } as const;

/**
 * Sends `answer` in place of what Nest is about to make of a result. Nest fixes how a handler answers
 * at boot, and does so after the outer interceptors, which may wrap the result or still fail. So the
 * response method that Nest will call is replaced for that one call.
 */
export function takeOverResult(
  response: Response,
  { mode, render }: HandlerMetadata,
  answer: () => void,
): void {
  if (mode === 'nothing') return answer();
  const { statusCode } = response;
  // If an outer interceptor fails, it is an exception filter that calls, and that has to go through.
  replaceOnce(response, METHODS[mode], answer, (values) => {
    if (response.statusCode >= 400 && response.statusCode !== statusCode) return false;
    return mode === 'render' ? values[0] === render : mode === 'reply' || values.length === 2;
  });
}

/** Sends `answer` in place of what an exception filter is about to send. */
export function takeOverError(response: Response, answer: () => void): void {
  replaceOnce(response, Object.values(METHODS).flat(), answer, () => true);
}

function replaceOnce(
  response: Response,
  methods: readonly Method[],
  answer: () => void,
  isExpected: (values: unknown[]) => boolean,
): void {
  const target = response as unknown as Record<Method, (...values: unknown[]) => unknown>;
  const originals = methods.map((method) => [method, target[method]] as const);
  for (const method of methods) {
    target[method] = (...values) => {
      for (const [name, original] of originals) target[name] = original;
      if (!isExpected(values)) return target[method](...values);
      answer();
      return response;
    };
  }
}
