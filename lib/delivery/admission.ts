import { Injectable } from '@nestjs/common';
import type { Request } from 'express';
import { AccessPolicy, type Claim, Denial, type Verdict } from '../access/access-policy.js';
import { Refusal } from '../access/refusal.js';
import { debug } from '../config/debug.js';
import { TurboSettings } from '../config/settings.js';
import { BroadcastLog } from '../log/broadcast-log.js';
import { CURSOR } from '../log/cursor.js';
import { within } from '../log/within.js';
import { describe, isKey } from '../streams/values.js';

/** One for each claim, and `undefined` while its handler has not answered. */
export type Verdicts = readonly (Verdict | undefined)[];

export interface Admitted {
  readonly user?: string;
  readonly verdicts: Verdicts;
}

/** For a client that can start on some of its streams while a handler is slow about another. */
export interface Impatience {
  /** How long all streams wait for the slowest, which keeps their replay in one order. */
  readonly patience: number;
  onProgress(admitted: Admitted): void;
}

/** Decides on a client's claims, given a request that has passed the app's middleware and guards. */
@Injectable()
export class Admission {
  constructor(
    private readonly settings: TurboSettings,
    private readonly policy: AccessPolicy,
    private readonly log: BroadcastLog,
  ) {}

  identify(request: Request & { [CURSOR]?: string }): string | undefined {
    const user: unknown = this.settings.options.identify?.(request);
    if (user === undefined || user === null || user === '') return undefined;
    if (!isKey(user)) {
      throw new TypeError(
        `The identify option must return a string, but returned ${describe(user)}.`,
      );
    }
    // A guard may have read its data just before the change that the disconnect is about.
    if (this.log.wasDisconnected(String(user), request[CURSOR] ?? this.log.cursor)) {
      throw new Refusal(503, 'The user was disconnected during this request. Try again.');
    }
    return String(user);
  }

  /** The verdict on a claim that takes no look at who asks. `index` is its place in the list. */
  judgeAlone(claim: Claim, index: number): Verdict | undefined {
    const limit = this.settings.limits.streamsPerConnection;
    return index < limit ? this.policy.judgeAlone(claim) : tooManyStreams(limit);
  }

  /** Judges all claims side by side, except those whose verdict is `known`. */
  async admit(
    request: Request,
    claims: readonly Claim[],
    { known = [], impatience }: { known?: Verdicts; impatience?: Impatience } = {},
  ): Promise<Admitted> {
    const verdicts = claims.map((claim, index) => known[index] ?? this.judgeAlone(claim, index));
    // After the handlers, whose guards may be what sets `request.user`.
    const soFar = (): Admitted => ({ user: this.identify(request), verdicts: [...verdicts] });
    const waiting = new Set<Promise<unknown>>();
    for (const [index, claim] of claims.entries()) {
      if (verdicts[index]) continue;
      const judged: Promise<unknown> = this.policy.judge(claim, request).then((verdict) => {
        verdicts[index] = verdict;
        waiting.delete(judged);
      });
      waiting.add(judged);
    }
    if (impatience && waiting.size > 0) {
      await within(impatience.patience, Promise.all(waiting));
      while (waiting.size > 0) {
        impatience.onProgress(soFar());
        await Promise.race(waiting);
      }
    }
    if (waiting.size > 0) await Promise.all(waiting);
    for (const verdict of verdicts) {
      if (verdict instanceof Denial) debug.client('refused a subscription: %s', verdict.message);
    }
    return soFar();
  }
}

export function tooManyStreams(limit: number): Denial {
  return new Denial('limit', `The connection is at limits.streamsPerConnection (${limit}).`);
}

/** For clients that cannot be told about one stream: any denial refuses the connection. */
export function requireAll({ verdicts }: Admitted): void {
  const denial = verdicts.find((verdict) => verdict instanceof Denial);
  if (denial) throw denial;
}
