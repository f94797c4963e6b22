import { SetMetadata } from '@nestjs/common';
import type { Request } from 'express';
import { describe } from '../streams/values.js';

export interface SubscriptionContext<R = Request> {
  /** The name of the stream or event. */
  eventName: string;
  /** Always a string, also when the client sent a number. Pages have none. */
  subscriptionId: string | undefined;
  /** Has passed the app's middleware and guards, on either transport. */
  request: R;
}

/**
 * Decides who may listen to a name, or to every name with a prefix (`'room:*'`). The method allows
 * by returning `true`, or an Observable of further values for that subscriber alone.
 *
 * @example
 * @TurboSubscription('orders')
 * orders({ subscriptionId, request }: SubscriptionContext) {
 *   return request.user.region === subscriptionId;
 * }
 */
export function TurboSubscription(pattern: string): MethodDecorator {
  return markForNames('TurboSubscription', pattern);
}

/** Marks a method as the one for a name, or for every name with a prefix. */
export function markForNames(
  decorator: string,
  pattern: string,
  options?: unknown,
): MethodDecorator {
  if (typeof pattern !== 'string' || !/^(?!$)[^*]*\*?$/.test(pattern)) {
    throw new TypeError(
      `@${decorator} takes a name, or a prefix that ends in "*", but got ${describe(pattern)}.`,
    );
  }
  return SetMetadata(`turbo:${decorator}`, { pattern, options });
}

export function markOf(
  decorator: string,
  method: object,
): { pattern: string; options: unknown } | undefined {
  return Reflect.getMetadata(`turbo:${decorator}`, method) as ReturnType<typeof markOf>;
}
