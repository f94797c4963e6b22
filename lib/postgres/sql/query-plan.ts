import { ALL_COLUMNS, bitOf, type ColumnMask } from '../../live/live-database.js';
import { type AstNode, type Fields, namesOf, walk } from './ast.js';
import type { Catalog, Relation } from './catalog.js';
import { type LeftJoin, markDecorations, markUnusedJoins, type Selection } from './decorations.js';
import { type PlainOutput, plainOutputsOf } from './outputs.js';
import { noteParameterUses } from './parameter-uses.js';
import { applyRestrictions, type Condition } from './restrictions.js';
import {
  columnNamed,
  type ColumnOf,
  type Operand,
  resolvedNodes,
  type Scope,
  type Source,
} from './sources.js';

/** A table that a query reads, before its parameters are known. */
export interface PlannedRead {
  readonly relation: Relation;
  readonly columns: ColumnMask;
  readonly restrictions: ReadonlyMap<string, readonly Operand[]>;
  readonly ignoresInserts: boolean;
}

/** What a text of SQL does, whatever its parameters. */
export interface QueryPlan {
  readonly reads: PlannedRead[];
  readonly writes: Relation[];
  /** It may read or write any table, as a function can. */
  isOpaque: boolean;
  /** The names of tables that are not in the catalog. */
  readonly unknown: string[];
  readonly outputs: PlainOutput[];
  /** A table or a column that it reads, and whose changes the options leave out. */
  ignored?: string;
}

export type Parse = (sql: string) => unknown;

interface Mention extends Source {
  /** The policies' own query names the table again, and is not read under them. */
  readonly isPolicyTable?: boolean;
  readsAll: boolean;
}

/** One item of a `FROM`, or one side of a join. */
interface FromPart extends Scope {
  readonly leftJoins?: readonly LeftJoin[];
  /** Set if it is a subquery. */
  readonly inner?: Selection;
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
  private readonly plan: QueryPlan = {
    reads: [],
    writes: [],
    isOpaque: false,
    unknown: [],
    outputs: [],
  };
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
      this.visitWhole(tree);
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
      if (type === 'SubLink') this.subquery(fields, scope);
      else if (type === 'SelectStmt') this.select(fields, scope);
      else if (WRITES.test(type)) this.write(type, fields);
      else if (type === 'RangeVar') this.mention(fields).readsAll = true;
      else if (type.endsWith('Stmt') && !/^(DeclareCursor|Explain)Stmt$/.test(type))
        this.plan.isOpaque ||= !READS_NOTHING.test(type);
      else return true;
      return false;
    });
  }

  /** Only a text of one statement has a result whose columns are known. */
  private visitWhole(tree: unknown): void {
    const [first, other] = ((tree as Fields).stmts ?? []) as { stmt: AstNode }[];
    const { SelectStmt, InsertStmt } =
      first && !other && this.within.length === 0 ? first.stmt : ({} as AstNode);
    if (InsertStmt) return this.write('InsertStmt', InsertStmt, true);
    if (!SelectStmt) return this.visit(tree);
    const selection = this.select(SelectStmt);
    this.plan.outputs.push(...selection.outputs);
    markDecorations(selection);
  }

  private subquery({ testexpr, subselect }: Fields, scope?: Scope): void {
    this.visit(testexpr, scope);
    const { outputs } = this.select(subselect.SelectStmt as Fields, scope);
    const first = outputs.find(({ output }) => 'index' in output && output.index === 0);
    resolvedNodes.set(subselect as AstNode, first?.column);
  }

  private select(statement: Fields, outer?: Scope): Selection {
    const {
      fromClause = [],
      whereClause,
      targetList = [],
      larg,
      rarg,
      lockingClause: _,
      ...rest
    } = statement;
    for (const side of [larg, rarg] as (Fields | undefined)[]) if (side) this.select(side, outer);
    const parts: FromPart[] = [];
    for (const item of fromClause as AstNode[]) parts.push(this.from(item, parts, outer));
    const scope = scopeOf(parts, outer);
    const { sources } = scope;
    this.conditions.push({ node: whereClause as AstNode, scope, targets: sources });
    const hasStar = (targetList as AstNode[]).some(
      ({ ResTarget }) =>
        namesOf(ResTarget?.val?.ColumnRef?.fields as AstNode[] | undefined).join() === '*',
    );
    for (const source of hasStar ? sources : []) (source as Mention).readsAll = true;
    this.visit(whereClause, scope);
    const inOutputs = this.mentionsOf(() => this.visit(targetList, scope));
    this.visit(rest);
    const { leftJoins = [], inner } = parts.length === 1 ? parts[0]! : {};
    const outputs = plainOutputsOf(targetList as AstNode[], scope);
    const selection = { statement, sources, leftJoins, inner, inOutputs, outputs };
    markUnusedJoins(selection);
    return selection;
  }

  /** `before` are the parts to its left, which a lateral subquery can name. */
  private from(item: AstNode, before: readonly FromPart[], outer?: Scope): FromPart {
    if (item.RangeVar) return { sources: [this.mention(item.RangeVar)] };
    if (item.JoinExpr) return this.join(item.JoinExpr, before, outer);
    const { alias, lateral, subquery } = Object.values(item)[0]!;
    const source = opaqueSource(alias?.aliasname as string | undefined);
    if (!item.RangeSubselect) {
      this.visit(item);
      return { sources: [source], hasUnknownColumns: !alias };
    }
    const inner = this.select(
      subquery.SelectStmt as Fields,
      lateral ? scopeOf(before, outer) : outer,
    );
    if (!alias || alias.colnames) return { sources: [source], hasUnknownColumns: !alias };
    const passedOn = (name: string): ColumnOf | undefined =>
      inner.outputs.find((each) => each.name === name)?.column;
    return { sources: [{ ...source, columnNamed: passedOn }], inner };
  }

  /** The preserved side of an outer join is in the result whether or not it meets the condition. */
  private join(join: Fields, before: readonly FromPart[], outer?: Scope): FromPart {
    const { jointype, larg, rarg, quals, usingClause, isNatural, alias, join_using_alias } = join;
    const left = this.from(larg as AstNode, before, outer);
    const firstMention = this.mentions.length;
    const right = this.from(rarg as AstNode, [...before, left], outer);
    const scope = scopeOf([left, right], outer);
    const { sources } = scope;
    const sides = { JOIN_INNER: sources, JOIN_LEFT: right.sources, JOIN_RIGHT: left.sources };
    const targets = sides[jointype as keyof typeof sides] ?? [];
    this.conditions.push({ node: quals as AstNode, scope, targets });
    this.visit(quals, scope);

    const merged = new Map(scope.merged);
    for (const name of namesOf(usingClause as AstNode[] | undefined)) {
      const [ofLeft, ofRight] = [left, right].map((side) => columnNamed([name], side));
      this.conditions.push({ node: equalityOf(ofLeft, ofRight), scope, targets });
      merged.set(
        name,
        { JOIN_INNER: ofLeft, JOIN_LEFT: ofLeft, JOIN_RIGHT: ofRight }[jointype as string],
      );
    }
    if (isNatural || alias) for (const source of sources) (source as Mention).readsAll = true;
    const hasUnknownColumns = scope.hasUnknownColumns || !!isNatural || !!join_using_alias;
    if (alias) return { sources: [opaqueSource(alias.aliasname as string)], hasUnknownColumns };
    if (join_using_alias)
      return {
        sources: [...sources, opaqueSource(join_using_alias.aliasname as string)],
        hasUnknownColumns,
      };
    const own = { sources: right.sources, mentions: this.mentions.slice(firstMention) };
    const leftJoins = jointype === 'JOIN_LEFT' ? [...(left.leftJoins ?? []), own] : [];
    return { sources, merged, hasUnknownColumns, leftJoins };
  }

  private mentionsOf(visit: () => void): Mention[] {
    const first = this.mentions.length;
    visit();
    return this.mentions.slice(first);
  }

  /** A write shows the page something only through `RETURNING`. */
  private write(type: string, statement: Fields, isWhole = false): void {
    const { relation, returningClause, returningList, onConflictClause, whereClause, ...rest } =
      statement;
    const { relname, schemaname } = relation as { relname: string; schemaname?: string };
    this.plan.writes.push(...this.catalog.named(relname, schemaname));
    if (!returningClause && !returningList && !statement.withClause) return;
    this.visit([rest, returningClause, returningList, onConflictClause, whereClause]);
    if (type === 'InsertStmt' && !onConflictClause) return;
    const target = this.mention(relation as Fields);
    target.readsAll = true;
    const scope = { sources: [target] };
    const isAlone = !statement.fromClause && !statement.usingClause;
    if (isAlone) this.conditions.push({ node: whereClause as AstNode, scope, targets: [target] });
    // Such an upsert returns every row that it has met.
    if (!isWhole || onConflictClause.action !== 'ONCONFLICT_UPDATE' || onConflictClause.whereClause)
      return;
    const outputs = plainOutputsOf(
      (returningClause?.exprs ?? returningList ?? []) as AstNode[],
      scope,
    );
    // A column that it sets is no key: the next refresh sets it again, and that echo is ignored.
    const assigned = (onConflictClause.targetList as AstNode[]).map(
      ({ ResTarget }) => ResTarget!.name as string,
    );
    const key = outputs.find(
      ({ column: { name, type } }) => /integer|uuid/.test(type) && !assigned.includes(name),
    );
    if (key) target.restrictions.set(key.column.name, [{ output: key.output, isOwn: true }]);
  }

  private mention({ relname, schemaname, alias }: Fields): Mention {
    const [name, schema] = [relname as string, schemaname as string | undefined];
    const found = this.catalog.named(name, schema);
    const isSystem =
      /^(pg_catalog|information_schema)$/.test(schema ?? '') || name.startsWith('pg_');
    const mayBeCommon = !schema && this.commonTables.has(name);
    if (found.length === 0 && !mayBeCommon) {
      if (isSystem || this.catalog.ignores(name)) this.plan.ignored = name;
      else this.plan.unknown.push(name);
    }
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
    if (mention.isUnused) return;
    if (relation.isIgnored) return void (this.plan.ignored = relation.name);
    let columns = this.columnsOf(mention, relation);
    for (const [index, { name }] of relation.columns.entries())
      if (relation.ignoredColumns.has(name) && columns & bitOf(index))
        this.plan.ignored = `${relation.name}.${name}`;
    if (relation.view !== null) return void this.follow(relation, relation.view);
    for (const policy of mention.isPolicyTable ? [] : relation.policies) {
      const name = [relation.schema, relation.name].map(
        (each) => `"${each.replaceAll('"', '""')}"`,
      );
      columns |= this.follow(relation, `select from ${name.join('.')} where ${policy}`);
    }
    const { isPrecise } = relation;
    const { lookup, restrictions } = mention;
    this.plan.reads.push({
      relation,
      columns: isPrecise ? columns : ALL_COLUMNS,
      restrictions: isPrecise ? restrictions : new Map(),
      // A row may be deleted and inserted again under its key. The delete is then what has to be
      // noticed, and a filter on another column could hide it.
      ignoresInserts: !!lookup && [...restrictions.keys()].every((name) => name === lookup.key),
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
    this.plan.ignored ??= inner.ignored;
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

function scopeOf(parts: readonly FromPart[], outer?: Scope): Scope {
  return {
    sources: parts.flatMap((part) => part.sources),
    merged: new Map(parts.flatMap((part) => [...(part.merged ?? [])])),
    hasUnknownColumns: parts.some((part) => part.hasUnknownColumns),
    outer,
  };
}

function equalityOf(...columns: (ColumnOf | undefined)[]): AstNode {
  const [lexpr, rexpr] = columns.map((column) => {
    const node = {};
    resolvedNodes.set(node, column);
    return node;
  });
  return { A_Expr: { kind: 'AEXPR_OP', name: [{ String: { sval: '=' } }], lexpr, rexpr } };
}

function opaqueSource(alias = ''): Mention {
  return { alias, relations: [], restrictions: new Map(), readsAll: true };
}
