import { Inject, Injectable } from '@nestjs/common';
import type { Request } from 'express';
import { describe, isKey, isRecord, listOf, messageOf } from '../streams/values.js';
import { CoreServices } from './core-services.js';
import { LiveDatabase, type Scope } from './live-database.js';
import { type LiveOptions, OPTIONS } from './live-options.js';
import { Problems } from './problems.js';
import type { Flow } from './reads/flow.js';

/** Asks the option `scope`. If that fails, the page goes without, and so only refreshes more often. */
@Injectable()
export class Scopes {
  constructor(
    @Inject(OPTIONS) private readonly options: LiveOptions,
    private readonly core: CoreServices,
    private readonly database: LiveDatabase,
    private readonly problems: Problems,
  ) {}

  /** Whether results are searched for rows outside their scope. */
  get areChecked(): boolean {
    return !!this.options.scope && !this.core.host.isProduction;
  }

  of(request: Request, flow: Flow, label: string): Scope | undefined {
    try {
      const scope = normalized(this.options.scope?.(request));
      if (scope && this.areChecked) this.check(scope, flow, label);
      return scope;
    } catch (error) {
      this.problems.warnOnce(
        `The option scope has failed for ${label}: ${describe(messageOf(error))}`,
      );
      return undefined;
    }
  }

  private check(scope: Scope, flow: Flow, label: string): void {
    const { schema } = this.database;
    if (!schema) return;
    for (const name of Object.keys(scope).filter((each) => !schema.hasColumn(each)))
      this.problems.warnOnce(
        `The option scope names ${describe(name)}, but no table has such a column of a type that pages can filter by. Use the name that the database has.`,
      );
    for (const query of flow.all ?? []) {
      const column = schema.strayIn(query, scope);
      if (column)
        this.problems.warnOnce(
          `${label} has read a row whose ${column} is outside its scope, and will miss that row's changes. Correct the query, or have scope return undefined for this request.`,
        );
    }
  }
}

function normalized(given: unknown): Scope | undefined {
  if (given === undefined || given === null) return undefined;
  if (!isRecord(given) || given instanceof Promise)
    throw new TypeError('It must return an object of columns and values, and not a promise.');
  const entries = Object.entries(given).flatMap(([name, value]) => {
    if (value === undefined) return [];
    const values = listOf(value).filter((each) => each !== null);
    if (!values.every(isKey))
      throw new TypeError(`The value of ${name} must be a string or a number.`);
    return [[name, values.map(String)] as const];
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
