import { Injectable } from '@nestjs/common';
import type { Request } from 'express';
import {
  AccessPolicy,
  type SubscriptionRequest,
  Denial,
  type AccessDecision,
} from '../access/access-policy.js';
import { Refusal } from '../access/refusal.js';
import { debug } from '../config/debug.js';
import { TurboSettings } from '../config/settings.js';
import { BroadcastLog } from '../log/broadcast-log.js';
import { RECORD } from '../log/cursor.js';
import { within } from '../log/within.js';
import { describe, isKey } from '../streams/values.js';

/** One for each subscription, and `undefined` while its handler has not answered. */
export type AccessDecisions = readonly (AccessDecision | undefined)[];

export interface Authorization {
  readonly user?: string;
  readonly decisions: AccessDecisions;
}

/** For a client that can start on some of its streams while a handler is slow about another. */
export interface PartialResults {
  /** How long all streams wait for the slowest, which keeps their replay in one order. */
  readonly wait: number;
  onProgress(authorization: Authorization): void;
}

/**
 * Authorizes all of a client's subscriptions through `AccessPolicy`, and identifies its user. The
 * request has already passed the app's middleware and global guards.
 */
@Injectable()
export class SubscriptionAuthorizer {
  constructor(
    private readonly settings: TurboSettings,
    private readonly policy: AccessPolicy,
    private readonly log: BroadcastLog,
  ) {}

  identify(request: Request & { [RECORD]?: { cursor?: string } }): string | undefined {
    const user: unknown = this.settings.options.identify?.(request);
    if (user === undefined || user === null || user === '') return undefined;
    if (!isKey(user)) {
      throw new TypeError(
        `The identify option must return a string, but returned ${describe(user)}.`,
      );
    }
    // A guard may have read its data just before the change that the disconnect is about.
    if (this.log.wasDisconnected(String(user), request[RECORD]?.cursor ?? this.log.cursor)) {
      throw new Refusal(503, 'The user was disconnected during this request. Try again.');
    }
    return String(user);
  }

  /**
   * The decision on a subscription, if it does not depend on the user. `index` is its position in
   * the client's list.
   */
  authorizeWithoutHandler(
    subscription: SubscriptionRequest,
    index: number,
  ): AccessDecision | undefined {
    const limit = this.settings.limits.streamsPerConnection;
    const decision =
      index < limit ? this.policy.authorizeWithoutHandler(subscription) : tooManyStreams(limit);
    logIfDenied(decision);
    return decision;
  }

  /** Authorizes all subscriptions concurrently, except those whose decision is already `known`. */
  async authorize(
    request: Request,
    subscriptions: readonly SubscriptionRequest[],
    {
      known = [],
      partialResults,
    }: { known?: AccessDecisions; partialResults?: PartialResults } = {},
  ): Promise<Authorization> {
    const decisions = subscriptions.map(
      (subscription, index) => known[index] ?? this.authorizeWithoutHandler(subscription, index),
    );
    // After the handlers, whose guards may be what sets `request.user`.
    const soFar = (): Authorization => ({
      user: this.identify(request),
      decisions: [...decisions],
    });
    const waiting = new Set<Promise<unknown>>();
    for (const [index, subscription] of subscriptions.entries()) {
      if (decisions[index]) continue;
      const authorizing: Promise<unknown> = this.policy
        .authorize(subscription, request)
        .then((decision) => {
          logIfDenied(decision);
          decisions[index] = decision;
          waiting.delete(authorizing);
        });
      waiting.add(authorizing);
    }
    if (partialResults && waiting.size > 0) {
      await within(partialResults.wait, Promise.all(waiting));
      while (waiting.size > 0) {
        partialResults.onProgress(soFar());
        await Promise.race(waiting);
      }
    }
    if (waiting.size > 0) await Promise.all(waiting);
    return soFar();
  }
}

function logIfDenied(decision: AccessDecision | undefined): void {
  if (decision instanceof Denial) debug.client('refused a subscription: %s', decision.message);
}

export function tooManyStreams(limit: number): Denial {
  return new Denial('limit', `The connection is at limits.streamsPerConnection (${limit}).`);
}

/**
 * For clients whose protocol cannot refuse a single stream: any denial refuses the whole
 * connection.
 */
export function requireAll({ decisions }: Authorization): void {
  const denial = decisions.find((decision) => decision instanceof Denial);
  if (denial) throw denial;
}
