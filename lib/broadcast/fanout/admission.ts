import { Injectable } from '@nestjs/common';
import type { Request } from 'express';
import { AccessPolicy, type Claim, Denial, type Verdict } from '../../access/access-policy.js';
import { Refusal } from '../../access/refusal.js';
import { describe, isKey } from '../../streams/values.js';
import { debug } from '../../turbo.debug.js';
import { TurboSettings } from '../../turbo.settings.js';
import { BroadcastLog } from '../log/broadcast-log.js';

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

  identify(request: Request): string | undefined {
    const user: unknown = this.settings.options.identify?.(request);
    if (user === undefined || user === null || user === '') return undefined;
    if (isKey(user)) return String(user);
    throw new TypeError(
      `The identify option must return a string, but returned ${describe(user)}.`,
    );
  }

  async admit(request: Request, claims: readonly Claim[]): Promise<Admitted> {
    // A handler may have read its data just before the change that a disconnect is about.
    const disconnected = new Set<string | undefined>();
    const watch = this.log.disconnects.subscribe((user) => disconnected.add(user));
    try {
      const verdicts: Verdict[] = [];
      for (const claim of claims) verdicts.push(await this.judge(claim, request, verdicts.length));
      // After the handlers, whose guards may be what sets `request.user`.
      const user = this.identify(request);
      if (disconnected.has(user)) throw new Refusal(503, 'The user was disconnected. Try again.');
      return { user, verdicts };
    } finally {
      watch.unsubscribe();
    }
  }

  private async judge(claim: Claim, request: Request, index: number): Promise<Verdict> {
    const limit = this.settings.limits.streamsPerConnection;
    const verdict = index < limit ? await this.policy.judge(claim, request) : tooManyStreams(limit);
    if (verdict instanceof Denial) debug.client('refused a subscription: %s', verdict.reason);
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
