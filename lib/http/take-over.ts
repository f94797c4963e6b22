import type { Response } from 'express';
import type { HandlerMetadata } from './handler-metadata.js';

type Method = 'render' | 'redirect' | 'json' | 'send';

/**
 * Sends `answer` in place of whatever Nest is about to send. Nest fixes how a handler answers at
 * boot, and does so after the outer interceptors, which may wrap the result or still fail. So the
 * response method that Nest will call is replaced for that one call.
 */
export function takeOver(response: Response, metadata: HandlerMetadata, answer: () => void): void {
  const { render, redirect, ownsResponse } = metadata;
  if (ownsResponse && !render && !redirect) return answer();

  const methods: Method[] = render ? ['render'] : redirect ? ['redirect'] : ['json', 'send'];
  const target = response as unknown as Record<Method, (...values: unknown[]) => unknown>;
  const originals = methods.map((method) => [method, target[method]] as const);
  const { statusCode } = response;
  for (const method of methods) {
    target[method] = (...values) => {
      for (const [name, original] of originals) target[name] = original;
      // A new error status means that an exception filter is calling, not Nest's router.
      const failed = response.statusCode >= 400 && response.statusCode !== statusCode;
      if (failed) return target[method](...values);
      answer();
      return response;
    };
  }
}
