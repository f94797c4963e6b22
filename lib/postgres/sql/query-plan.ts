import { ALL_COLUMNS, bitOf, type ColumnMask } from '../../live/live-database.js';
import { type AstNode, type Fields, namesOf, walk } from './ast.js';
import type { Catalog, Relation } from './catalog.js';
import { noteParameterUses } from './parameter-uses.js';
import {
  applyRestrictions,
  type Condition,
  type Operand,
  type Scope,
  type Source,
} from './restrictions.js';

/** A table that a query reads, before its parameters are known. */
export interface PlannedRead {
  readonly relation: Relation;
  readonly columns: ColumnMask;
  readonly restrictions: ReadonlyMap<string, readonly Operand[]>;
}

/** What a text of SQL does, whatever its parameters. */
export interface QueryPlan {
  readonly reads: PlannedRead[];
  readonly writes: Relation[];
  /** It may read or write any table, as a function can. */
  isOpaque: boolean;
  /** The names of tables that are not in the catalog. */
  readonly unknown: string[];
}

export type Parse = (sql: string) => unknown;

interface Mention extends Source {
  /** The policies' own query names the table again, and is not read under them. */
  readonly isPolicyTable?: boolean;
  readsAll: boolean;
}

const SYSTEM_COLUMNS = /^(xmin|xmax|cmin|cmax|ctid)$/;
const WRITES = /^(Insert|Update|Delete|Merge)Stmt$/;
const READS_NOTHING =
  /^(Transaction|VariableSet|VariableShow|Fetch|ClosePortal|Deallocate|Discard|Lock|Listen|Unlisten|Notify|ConstraintsSet)Stmt$/;

/**
 * Finds the tables, columns and rows that one SQL text reads. When in doubt, it assumes that the
 * query reads more.
 */
export class QueryPlanner {
  private readonly plan: QueryPlan = { reads: [], writes: [], isOpaque: false, unknown: [] };
  private readonly mentions: Mention[] = [];
  private readonly conditions: Condition[] = [];
  /** Each column's name, as `column` or `alias.column`, wherever in the text it stands. */
  private readonly names: string[][] = [];
  private readonly commonTables = new Set<string>();

  /** `within` are the views and policies that have led here, each of which is followed once. */
  constructor(
    private readonly catalog: Catalog,
    private readonly parse: Parse,
    private readonly within: readonly Relation[] = [],
  ) {}

  planOf(sql: string): QueryPlan {
    try {
      const tree = this.parse(sql);
      walk(tree, (type, fields) => this.noteName(type, fields));
      noteParameterUses(tree);
      this.visit(tree);
    } catch {
      return { ...this.plan, isOpaque: true }; // Postgres may know syntax that the parser does not.
    }
    applyRestrictions(this.conditions);
    for (const mention of this.mentions)
      for (const relation of mention.relations) this.addRead(mention, relation);
    return this.plan;
  }

  private noteName(type: string, fields: Fields): void {
    if (type === 'CommonTableExpr') this.commonTables.add(fields.ctename as string);
    if (type === 'ColumnRef') this.names.push(namesOf(fields.fields as AstNode[]).slice(-2));
    for (const name of namesOf(fields.usingClause as AstNode[] | undefined))
      this.names.push([name]);
    // `row.name` may also call the function `name(row)`.
    const callee = (fields.funcname ??
      fields.operName ??
      (type === 'A_Expr' ? fields.name : undefined)) as AstNode[] | undefined;
    if (this.catalog.opaque.has(namesOf(callee).at(-1)!)) this.plan.isOpaque = true;
  }

  private visit(tree: unknown, scope?: Scope): void {
    walk(tree, (type, fields) => {
      if (type === 'SelectStmt') this.select(fields, scope);
      else if (WRITES.test(type)) this.write(type, fields);
      else if (type === 'RangeVar') this.mention(fields).readsAll = true;
      else if (type.endsWith('Stmt') && !/^(DeclareCursor|Explain)Stmt$/.test(type))
        this.plan.isOpaque ||= !READS_NOTHING.test(type);
      else return true;
      return false;
    });
  }

  private select(statement: Fields, outer?: Scope): void {
    const {
      fromClause = [],
      whereClause,
      targetList,
      larg,
      rarg,
      lockingClause: _,
      ...rest
    } = statement;
    for (const side of [larg, rarg] as (Fields | undefined)[]) if (side) this.select(side);
    const parts = (fromClause as AstNode[]).map((item) => this.from(item));
    const sources = parts.flatMap((part) => part.sources);
    const scope = { sources, hasMergedColumns: parts.some((part) => part.hasMergedColumns), outer };
    this.conditions.push({ node: whereClause as AstNode, scope, targets: sources });
    const hasStar = ((targetList ?? []) as AstNode[]).some(
      ({ ResTarget }) =>
        namesOf(ResTarget?.val?.ColumnRef?.fields as AstNode[] | undefined).join() === '*',
    );
    for (const source of hasStar ? sources : []) (source as Mention).readsAll = true;
    this.visit([whereClause, targetList], scope);
    this.visit(rest);
  }

  /** The preserved side of an outer join is in the result whether or not it meets the condition. */
  private from(item: AstNode): Scope {
    if (item.RangeVar) return { sources: [this.mention(item.RangeVar)] };
    if (!item.JoinExpr) {
      this.visit(item);
      const { alias } = Object.values(item)[0] as { alias?: Fields };
      return {
        sources: [opaqueSource(alias?.aliasname as string | undefined)],
        hasMergedColumns: !alias,
      };
    }
    const { jointype, larg, rarg, quals, usingClause, isNatural, alias } = item.JoinExpr;
    const [left, right] = [this.from(larg as AstNode), this.from(rarg as AstNode)];
    const sources = [...left.sources, ...right.sources];
    const hasMergedColumns = !!(
      usingClause ||
      isNatural ||
      left.hasMergedColumns ||
      right.hasMergedColumns
    );
    const sides = { JOIN_INNER: sources, JOIN_LEFT: right.sources, JOIN_RIGHT: left.sources };
    const targets = sides[jointype as keyof typeof sides] ?? [];
    this.conditions.push({ node: quals as AstNode, scope: { sources, hasMergedColumns }, targets });
    this.visit(quals);
    if (isNatural || alias) for (const source of sources) (source as Mention).readsAll = true;
    return {
      sources: alias ? [opaqueSource(alias.aliasname as string)] : sources,
      hasMergedColumns,
    };
  }

  /** A write shows the page something only through `RETURNING`. */
  private write(type: string, statement: Fields): void {
    const { relation, returningClause, returningList, onConflictClause, whereClause, ...rest } =
      statement;
    const { relname, schemaname } = relation as { relname: string; schemaname?: string };
    this.plan.writes.push(...this.catalog.named(relname, schemaname));
    if (!returningClause && !returningList && !statement.withClause) return;
    this.visit([rest, returningClause, returningList, onConflictClause, whereClause]);
    if (type === 'InsertStmt' && !onConflictClause) return;
    const target = this.mention(relation as Fields);
    target.readsAll = true;
    const isAlone = !statement.fromClause && !statement.usingClause;
    if (isAlone)
      this.conditions.push({
        node: whereClause as AstNode,
        scope: { sources: [target] },
        targets: [target],
      });
  }

  private mention({ relname, schemaname, alias }: Fields): Mention {
    const [name, schema] = [relname as string, schemaname as string | undefined];
    const found = this.catalog.named(name, schema);
    const isSystem =
      /^(pg_catalog|information_schema)$/.test(schema ?? '') || name.startsWith('pg_');
    const mayBeCommon = !schema && this.commonTables.has(name);
    if (found.length === 0 && !isSystem && !mayBeCommon && !this.catalog.ignores(name))
      this.plan.unknown.push(name);
    const mention: Mention = {
      alias: (alias?.aliasname as string | undefined) ?? name,
      relations: found,
      restrictions: new Map(),
      readsAll: !!alias?.colnames || mayBeCommon,
      isPolicyTable: this.mentions.length === 0 && this.within.at(-1)?.view === null,
    };
    this.mentions.push(mention);
    // Its columns are not those of the catalog, so no condition can restrict it.
    return alias?.colnames || mayBeCommon ? { ...mention, relations: [] } : mention;
  }

  private addRead(mention: Mention, relation: Relation): void {
    if (relation.isIgnored) return;
    let columns = this.columnsOf(mention, relation);
    if (relation.view !== null) return void this.follow(relation, relation.view);
    for (const policy of mention.isPolicyTable ? [] : relation.policies) {
      const name = [relation.schema, relation.name].map(
        (each) => `"${each.replaceAll('"', '""')}"`,
      );
      columns |= this.follow(relation, `select from ${name.join('.')} where ${policy}`);
    }
    const { isPrecise } = relation;
    this.plan.reads.push({
      relation,
      columns: isPrecise ? columns : ALL_COLUMNS,
      restrictions: isPrecise ? mention.restrictions : new Map(),
    });
  }

  /** Adds what a view or a policy reads. Returns the columns that a policy reads of its own table. */
  private follow(relation: Relation, sql: string): ColumnMask {
    if (this.within.includes(relation)) return 0;
    const inner = new QueryPlanner(this.catalog, this.parse, [...this.within, relation]).planOf(
      sql,
    );
    const own = relation.view === null ? inner.reads.shift() : undefined;
    this.plan.reads.push(...inner.reads);
    this.plan.unknown.push(...inner.unknown);
    this.plan.isOpaque ||= inner.isOpaque;
    return own?.columns ?? 0;
  }

  private columnsOf({ alias, readsAll }: Mention, { columns }: Relation): ColumnMask {
    let mask = readsAll ? ALL_COLUMNS : 0;
    for (const [first, second] of this.names) {
      if (second !== undefined && first !== alias) continue;
      const name = second ?? first!;
      const index = columns.findIndex((column) => column.name === name);
      if (index >= 0) mask |= bitOf(index);
      // The whole row, as in `to_json(t)` and `t.*`, or a function of it.
      else if (second !== undefined || name === alias || SYSTEM_COLUMNS.test(name))
        mask = ALL_COLUMNS;
      if (index < 0 && second !== undefined && this.catalog.opaque.has(name))
        this.plan.isOpaque = true;
    }
    return mask;
  }
}

function opaqueSource(alias = ''): Mention {
  return { alias, relations: [], restrictions: new Map(), readsAll: true };
}
