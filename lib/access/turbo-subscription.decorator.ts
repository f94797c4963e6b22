import { SetMetadata } from '@nestjs/common';
import type { Request } from 'express';
import { describe } from '../streams/values.js';

export const SUBSCRIPTION_PATTERN = 'turbo:subscription';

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
  if (typeof pattern !== 'string' || !/^(?!$)[^*]*\*?$/.test(pattern)) {
    throw new TypeError(
      `@TurboSubscription takes a name, or a prefix that ends in "*", but got ${describe(pattern)}.`,
    );
  }
  return SetMetadata(SUBSCRIPTION_PATTERN, pattern);
}
