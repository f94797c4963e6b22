import type { QueryReads, Reads, Schema, Scope } from '../../live/live-database.js';
import type { Query, Result } from '../../live/reads/flow.js';
import { dropOldest } from '../../log/drop-oldest.js';
import { describe } from '../../streams/values.js';
import { type Endpoint, UNSEEN_DRIVER } from '../drivers/endpoint.js';
import type { Catalog } from './catalog.js';
import { filtersOf } from './filters.js';
import { idOf, valuesIn } from './outputs.js';
import { type Parse, type QueryPlan, QueryPlanner } from './query-plan.js';
import { isOutside, scoped } from './scoping.js';
import type { Output } from './sources.js';

const MAX_PLANS = 2000;
const LONGEST_KEPT = 20_000;
const OPAQUE: QueryPlan = { reads: [], writes: [], isOpaque: true, unknown: [], outputs: [] };
const INSTALL = 'set install: true or run the SQL of "npx nestjs-hotwire postgres-sql" again';

/**
 * Turns queries into dependencies, for one version of the catalog. Parsing is slow, so plans are
 * cached by SQL text.
 */
export class QueryAnalyzer implements Schema {
  private readonly plans = new Map<string, QueryPlan>();

  /** `identities` are those of the module's database. */
  constructor(
    readonly catalog: Catalog,
    private readonly parse: Parse,
    private readonly identities: ReadonlySet<string>,
  ) {}

  get version(): number {
    return this.catalog.version;
  }

  readsOf(query: Query): QueryReads {
    const plan = this.planOf(query);
    const dependencies = plan.reads.map((read) => ({
      table: read.relation.table,
      columns: read.columns,
      filters: filtersOf(read, query),
      ignoresInserts: read.ignoresInserts,
    }));
    const endpoint = query.destination as Endpoint;
    const readsData = plan.isOpaque || plan.reads.length > 0 || plan.unknown.length > 0;
    const isElsewhere = readsData && !this.identities.has(endpoint.identity ?? '');
    const isUndecided = isElsewhere && endpoint.isAsking && endpoint.identity === undefined;
    if (isElsewhere) endpoint.isDoubted = true;
    let problems: string[] = [];
    if (!isUndecided) problems = isElsewhere ? [problemWith(endpoint)] : problemsOf(plan);
    return {
      dependencies,
      readsEverything: plan.isOpaque,
      problems,
      isUndecided,
      ignored: plan.ignored ?? (plan.isOpaque ? this.catalog.unfollowed : undefined),
    };
  }

  writesOf(query: Query): number[] | undefined {
    const { writes, isOpaque } = this.planOf(query);
    return isOpaque || writes.length > 0 ? writes.map(({ table }) => table) : undefined;
  }

  noteResult(query: Query, result: Result, all: boolean): void {
    const { reads, outputs } = this.planOf(query);
    const keep = (output: Output): void => {
      const values = !query.outputs?.has(idOf(output)) && valuesIn(result, output);
      if (values) (query.outputs ??= new Map()).set(idOf(output), values);
    };
    for (const { restrictions } of reads)
      for (const operands of restrictions.values())
        for (const operand of operands) if ('output' in operand) keep(operand.output);
    for (const { output } of all ? outputs : []) keep(output);
  }

  within(scope: Scope, reads: Reads): Reads {
    return scoped(scope, reads, this.catalog);
  }

  strayIn(query: Query, scope: Scope): string | undefined {
    const stray = (query.outputs ? this.planOf(query).outputs : []).find(({ column, output }) =>
      query.outputs!.get(idOf(output))?.some((value) => isOutside(scope, column, value)),
    );
    return stray && `${stray.column.source.relations[0]!.name}.${stray.column.name}`;
  }

  hasColumn(name: string): boolean {
    return this.catalog.relations.some(({ columns }) =>
      columns.some((each) => each.name === name && each.type),
    );
  }

  namesOf(table: number): { name: string; columns: string[] } {
    const { name, columns } = this.catalog.relations[table]!;
    return { name, columns: columns.map((column) => column.name) };
  }

  private planOf({ text }: Query): QueryPlan {
    if (text === undefined) return OPAQUE;
    let plan = this.plans.get(text);
    if (plan) return plan;
    plan = new QueryPlanner(this.catalog, this.parse).planOf(text);
    if (text.length <= LONGEST_KEPT) this.plans.set(text, plan);
    dropOldest(this.plans, MAX_PLANS);
    return plan;
  }
}

function problemWith(endpoint: Endpoint): string {
  if (endpoint === UNSEEN_DRIVER)
    return 'reads through a driver that live pages cannot follow, so its pages are stale. Use pg or postgres.js, and leave pg out of any bundle.';
  return `reads from ${endpoint.label}, which is not the primary database at the option url, so its pages are stale. Read live pages from that database, or add the other one's tables to ignore.`;
}

function problemsOf({ reads, unknown }: QueryPlan): string[] {
  const unwatched = (name: string): string =>
    `reads ${describe(name)}, whose changes are not watched, so its pages are stale. For a table, ${INSTALL}. Otherwise add it to ignore.`;
  const problems = unknown.map(unwatched);
  for (const { relation } of reads) {
    if (relation.unwatched === 'always') problems.push(unwatched(relation.name));
    else if (relation.unwatched)
      problems.push(
        `reads ${describe(relation.name)}, whose triggers no longer fire in the replica role, as after ENABLE TRIGGER ALL. Its pages are stale until you ${INSTALL}.`,
      );
  }
  return problems;
}
