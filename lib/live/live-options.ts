import type { Request } from 'express';
import type { Rule, Rules } from '../config/checks.js';

type ScopeValue = string | number | bigint | null;

/** The options of live pages, whatever their database. */
export interface LiveOptions {
  /**
   * The app's word that a request reads only one tenant's rows, such as `{ org_id: req.user?.orgId }`. In
   * every table with that column, its page then follows only the rows with that value, or with none.
   */
  // As a method, so that an app can give the request its own type.
  scope?(
    request: Request,
  ): Record<string, ScopeValue | readonly ScopeValue[] | undefined> | undefined;
  /** The default of `@TurboLive`'s option `every`. */
  every?: number;
  /** How many refreshes an instance works on at once. Default: 6. */
  maxRefreshes?: number;
}

export const OPTIONS = Symbol('the options of TurboPostgresModule');

/** The longest time that a timer can wait. */
const LONGEST_TIMER = 2 ** 31 - 1;

export const EVERY: Rule = [
  'a number of milliseconds, of at most 24 days',
  (value) => typeof value === 'number' && value >= 0 && value <= LONGEST_TIMER,
];

export const LIVE_RULES: Rules = {
  scope: ['a function', (value) => typeof value === 'function'],
  every: EVERY,
  maxRefreshes: [
    'a whole number from 1',
    (value) => Number.isInteger(value) && (value as number) > 0,
  ],
};
