import { Injectable } from '@nestjs/common';
import type { Request } from 'express';
import { AccessPolicy, type Claim, Denial, type Verdict } from '../access/access-policy.js';
import { Refusal } from '../access/refusal.js';
import { debug } from '../config/debug.js';
import { TurboSettings } from '../config/settings.js';
import { BroadcastLog } from '../log/broadcast-log.js';
import { CURSOR } from '../log/cursor.js';
import { describe, isKey } from '../streams/values.js';

export interface Admitted {
  readonly user: string | undefined;
  /** One for each claim. */
  readonly verdicts: readonly Verdict[];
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

  async admit(request: Request, claims: readonly Claim[]): Promise<Admitted> {
    const verdicts: Verdict[] = [];
    for (const claim of claims) verdicts.push(await this.judge(claim, request, verdicts.length));
    // After the handlers, whose guards may be what sets `request.user`.
    return { user: this.identify(request), verdicts };
  }

  private async judge(claim: Claim, request: Request, index: number): Promise<Verdict> {
    const limit = this.settings.limits.streamsPerConnection;
    const verdict = index < limit ? await this.policy.judge(claim, request) : tooManyStreams(limit);
    if (verdict instanceof Denial) debug.client('refused a subscription: %s', verdict.message);
    return verdict;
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
