type Type = 'int' | 'text' | 'uuid' | 'bool' | 'numeric' | 'citext';
interface Table {
  name: string;
  columns: Record<string, Type>;
}
interface Aliased extends Table {
  alias: string;
}

const UUID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a1';
/** Few values, so that conditions hit, and several spellings of each. */
const VALUES: Record<Type, string[]> = {
  int: ['1', '2', '3', '4', '002', ' 3'],
  text: ['a', 'b', 'A', '', 'x,"y" \\(', "it's"],
  uuid: [`${UUID}1`, `${UUID}2`, `${UUID}1`.toUpperCase(), `{${UUID}3}`],
  bool: ['true', 'f', 'yes'],
  citext: ['ann', 'ANN', 'Bob', 'É', 'é', 'ann '],
  numeric: ['1', '1.0', '2.5'],
};

/** `p` has a primary key, and the `k` of each refers to it. A write that would break that is skipped. */
const KEYED_TABLES: Table[] = ['p', 'f'].map((name) => ({
  name,
  columns: { id: 'int', k: 'int', x: 'text' },
}));
const KEYED_SCHEMA = [
  'create table p (id int primary key, k int references p on delete set null deferrable initially deferred, x text)',
  'create table f (id int, k int references p on update cascade deferrable initially deferred, x text)',
  "insert into p values (1, 2, 'a'), (2, 2, 'b')",
  "insert into f values (1, 1, 'a'), (1, 2, 'b'), (2, 1, 'a'), (3, null, 'A')",
];

/** Schemas, queries and writes from a list of random numbers. */
export class RandomSql {
  private readonly tables: Table[] = [];
  private readonly views: Table[] = [];
  private values?: unknown[];
  private aliases = 0;
  private drawn = 0;

  constructor(private readonly numbers: number[]) {}

  schema() {
    const statements = ['create extension citext'];
    for (const name of ['a', 'b', 'c', 'd']) {
      const columns: Table['columns'] = { id: 'int', k: 'int' };
      for (const column of ['x', 'y', `${name}z`])
        columns[column] = column === 'x' ? 'text' : this.pick(Object.keys(VALUES) as Type[]);
      const table = { name, columns };
      this.tables.push(table);
      const list = Object.entries(columns)
        .map(([column, type]) => `${column} ${type}`)
        .join();
      const isPartitioned = name === 'd' && this.chance(2);
      statements.push(
        `create table ${name} (gone int, ${list}) ${isPartitioned ? 'partition by hash (k)' : ''}`,
      );
      for (const part of isPartitioned ? [0, 1] : [])
        statements.push(
          `create table d${part} partition of d for values with (modulus 2, remainder ${part})`,
        );
      statements.push(
        `alter table ${name} drop gone`,
        ...Array.from({ length: 8 }, () => this.insert(table)),
      );
    }
    statements.push(...KEYED_SCHEMA);
    this.tables.push(...KEYED_TABLES);
    for (const name of ['v', 'w']) {
      statements.push(`create view ${name} as ${this.select(1)}`);
      this.views.push({ name, columns: { id: 'int', k: 'int', x: 'text' } });
    }
    statements.push(
      `create function count_c(int) returns int language sql stable as 'select count(*)::int from c where k = $1'`,
    );
    return statements.join(';');
  }

  query() {
    const values = (this.values = []);
    const [table, other] = [this.aliased(), this.aliased()];
    const from = (each: Aliased) =>
      `from ${each.name} ${each.alias} where ${this.condition([each], 1)}`;
    const text = this.pick([
      () => this.select(2),
      () => this.select(2),
      () => this.select(0),
      () => `select * ${from(table)}`,
      () => `select to_json(${table.alias})::text ${from(table)}`,
      () => `select count(*), max(x) ${from(table)}`,
      () => `select k, count(*) ${from(table)} group by k having min(id) < 3`,
      () => `select id ${from(table)} order by x, id limit 2`,
      () =>
        `select id ${from(table)} ${this.pick(['union', 'except', 'intersect'])} select k ${from(other)}`,
      () =>
        `with ${this.pick(['a', 'q'])} as (${this.select(1)}), q2 as (select 1) select id, x from ${'q2, a'} where k = ${this.value('int')}`,
      () =>
        `select id, x from ${table.name} ${table.alias} ${this.join()} (select id, k as k2 from ${other.name}) j using (id) where id = ${this.value('int')}`,
      () => `select id, count_c(k) ${from(table)}`,
      () =>
        `select id, n from ${table.name} t, lateral (select count(*) n from ${other.name} where k = t.id) l where t.k = ${this.value('int')}`,
    ])();
    this.values = undefined;
    // Rows in no order may move when they are updated, which is no change.
    return { text: `select r::text from (${text}) r order by 1`, values };
  }

  /** A query as ORMs write them, whose result the page gets as it is. Its rows have one order. */
  relationalQuery() {
    const values = (this.values = []);
    const tables = [...this.tables, ...KEYED_TABLES, ...KEYED_TABLES];
    const [t, u, v] = ['t', 'u', 'v'].map((alias) => ({ ...this.pick(tables), alias })) as [
      Aliased,
      Aliased,
      Aliased,
    ];
    const key = (each: Aliased) => `${each.alias}.${this.pick(['id', 'k'])}`;
    const link = (to: Aliased, from: Aliased) => `${key(to)} = ${key(from)}`;
    const join = () => (this.chance(4) ? this.join() : 'left join');
    const joins = `${t.name} t ${join()} ${u.name} u on ${link(u, this.chance(8) ? u : t)} ${join()} ${v.name} v on ${link(v, this.pick([t, u]))}`;
    const where = (...more: Aliased[]) =>
      `where ${this.condition(this.chance(4) ? [t, ...more] : [t, t], this.pick([0, 0, 1]))}`;
    const cut = () =>
      this.pick([
        () => '',
        () => 'limit 2',
        () => 'limit 2 offset 1',
        () => `limit 3 offset $${this.values!.push(this.pick([0, 1]))}`,
      ])();
    const order = (...columns: string[]) =>
      `order by ${(this.chance(4) ? columns.toReversed() : columns).join()} ${cut()}`;
    const children = (of: Aliased) => `from ${u.name} u where ${link(u, of)}`;
    const all = ['t.id', 't.k', 'u.id', 'u.k', 'u.x', 'v.x'];
    const text = this.pick([
      () =>
        `select ${all.map((each, at) => `${each} c${at}`).join()} from ${joins} ${where(u, v)} ${order(...all)}`,
      () => `select t.id, t.k, array_agg(u.x || v.x order by u.x, v.x) list, count(v.*) n from ${joins} ${where(u, v)}
        group by t.id, t.k ${this.pick(['', '', 'having count(u.id) > 0'])} ${order('t.id', 't.k', 'n')}`,
      () =>
        `select t.*, (select count(*) ${children(t)}) n from ${t.name} t ${where()} ${order('t.id', 't.k', 't::text', this.pick(['n', '1', 't.x']))}`,
      () => `select t.id, t.k, l.list from ${t.name} t ${this.pick(['left', 'left', ''])} join lateral (select json_agg(s.x || w.x order by s.x, w.x) list
        from (select * ${children(t)} order by u::text limit 2) s left join lateral (select v.x from ${v.name} v where ${key(v)} = s.${this.pick(['id', 'k'])}) w on true
        ) l on ${this.pick(['true', 'l.list is not null'])} ${where()} ${order('t.id', 't.k')}`,
      () =>
        `select t.id, unnest((select array_agg(u.x order by u.x) ${children(t)})) y from ${t.name} t ${where()} order by 1, 2`,
      () =>
        `select distinct s.c0, s.${this.pick(['c1', 'c1', 'c4'])} c from (select ${all.map((each, at) => `${each} c${at}`).join()} from ${joins} ${where(u, v)}) s ${order('c0', 'c')}`,
      () =>
        `select count(${this.pick(['distinct', 'distinct', ''])} ${this.pick(['t.id', 't.id', 'u.x'])}) from ${joins} ${where(u, v)}`,
      () =>
        `select k, t.x, u.x ux from ${t.name} t ${this.join()} ${u.name} u using (k) where ${this.pick(['k', 't.k', 'u.k', 't.id'])} = ${this.value('int')} order by 1, 2, 3`,
      () =>
        `select t.x from ${t.name} t where ${key(t)} ${this.pick(['in', 'in', 'not in', '> any'])} (select ${key(u)} from ${u.name} u where ${this.condition([u], 0)}) order by 1`,
      () =>
        `select t.x, s.id from ${t.name} t ${this.join()} (select id, k from ${u.name} u where ${this.condition([u], 0)}) s on ${key(t)} = s.${this.pick(['id', 'k'])} order by 1, 2`,
      () => `select t.x, u.x ux from p t join p u on t.id = u.k and u.id = t.k order by 1, 2`,
      () =>
        `select t.id, u.x from f t ${this.join()} p u on u.id = t.k and u.x = ${this.value('text')} order by 1, 2`,
      () =>
        `select t.x from ${t.name} t where t.id = ${this.value('int')} and exists(select from ${this.pick(this.tables).name} t tablesample system (100), ${u.name} u where ${link(u, t)}) order by 1`,
    ])();
    this.values = undefined;
    return { text, values };
  }

  write(): string {
    if (this.chance(8)) {
      const [one, other] = [this.value('int'), this.value('int')];
      return `insert into p values (${one}, ${other}, 'new'), (${other}, ${one}, 'new') on conflict do nothing`;
    }
    if (this.chance(8))
      return `with old as (delete from p where id = ${this.value('int')} returning id) insert into p select id, null, ${this.value('text')} from old`;
    const table = { ...this.pick(this.tables), alias: 'w' };
    const [column, type] = this.pick(Object.entries(table.columns));
    const where = () => (this.chance(2) ? `id = ${this.value('int')}` : this.condition([table], 0));
    const update = () =>
      `update ${table.name} w set ${column} = ${this.stored(type)} where ${where()}`;
    return this.pick([
      update,
      update,
      update,
      () => this.insert(table),
      () => `delete from ${table.name} w where ${where()}`,
      () => `begin; ${this.write()}; ${this.write()}; ${this.pick(['commit', 'rollback'])}`,
      () => (this.chance(6) ? `truncate ${table.name}` : this.insert(table)),
    ])();
  }

  /** Its columns are id, k and x. */
  private select(depth: number): string {
    const first = this.aliased();
    const sources = [first];
    let from = depth > 0 && this.chance(6) ? `(${this.select(depth - 1)})` : first.name;
    if (from !== first.name) first.columns = { id: 'int', k: 'int', x: 'text' };
    from += ` ${first.alias}`;
    while (sources.length < 3 && this.chance(2)) {
      const next = this.aliased();
      const on = `${next.alias}.${this.pick(['id', 'k'])} = ${this.pick(sources).alias}.${this.pick(['id', 'k'])}`;
      sources.push(next);
      from += ` ${this.join()} ${next.name} ${next.alias} on ${on}${this.chance(2) ? ` and (${this.condition(sources, 0)})` : ''}`;
    }
    const list = ['id', 'k', 'x'].map((column) => `${this.pick(sources).alias}.${column}`);
    return `select ${list.join()} from ${from} where ${this.condition(sources, depth)}`;
  }

  private condition(sources: Aliased[], depth: number): string {
    const source = this.pick(sources);
    const [name, type] = this.pick(Object.entries(source.columns));
    const column = sources.length === 1 && this.chance(2) ? name : `${source.alias}.${name}`;
    const inner = () => `(${this.condition(sources, depth - 1)})`;
    const equal = () => `${column} = ${this.value(type)}`;
    const other = this.aliased();
    const simple = [
      equal,
      equal,
      () => `${this.value(type)} = ${column}`,
      () =>
        `${column} ${this.pick(['in', 'in', 'not in'])} (${this.value(type)}, ${this.value(type)})`,
      () => `${column} = any(${this.list(type)})`,
      () => `${equal()} or ${equal()}`,
      () => `${column} ${this.pick(['<>', '>', 'is distinct from'])} ${this.value(type)}`,
      () => `${column} is null`,
    ];
    const nested = [
      () => `${inner()} and ${inner()}`,
      () => `${inner()} and ${inner()}`,
      () => `${inner()} or ${inner()}`,
      () => `not ${inner()}`,
      () =>
        `${source.alias}.k ${this.pick(['in', 'not in'])} (select k from ${other.name} ${other.alias} where ${this.condition([other], depth - 1)})`,
      () =>
        `${inner()} and ${this.pick(['', 'not'])} exists (select from ${other.name} ${other.alias} where k = ${source.alias}.id and (${this.condition([other, source], 0)}))`,
    ];
    return this.pick(depth > 0 && this.chance(2) ? nested : simple)();
  }

  private insert({ name, columns }: Table) {
    return `insert into ${name} (${Object.keys(columns).join()}) values (${Object.values(columns)
      .map((type) => this.stored(type))
      .join()})`;
  }

  private stored(type: Type) {
    return this.chance(8) ? 'null' : this.value(type);
  }

  private value(type: Type) {
    const value = this.pick(VALUES[type]);
    const cast = this.chance(4) ? `::${type}` : '';
    if (this.values && this.chance(2)) return `$${this.values.push(value)}${cast}`;
    return type === 'int' && this.chance(2)
      ? `${Number(value)}`
      : `'${value.replaceAll("'", "''")}'${cast}`;
  }

  private list(type: Type) {
    if (this.values)
      return `$${this.values.push([this.pick(VALUES[type]), this.pick(VALUES[type])])}`;
    return `array[${this.value(type)}]::${type}[]`;
  }

  private aliased(): Aliased {
    return {
      ...this.pick([...this.tables, ...this.tables, ...this.views]),
      alias: `t${++this.aliases}`,
    };
  }

  private join() {
    return `${this.pick(['', 'left', 'left', 'right', 'full'])} join`;
  }

  private next() {
    return this.numbers[this.drawn++ % this.numbers.length]!;
  }

  private chance(oneIn: number) {
    return this.next() % oneIn === 0;
  }

  private pick<T>(values: readonly T[]) {
    return values[this.next() % values.length]!;
  }
}
