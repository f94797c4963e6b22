import type {
  DataSource,
  EntityMetadata,
  EntitySubscriberInterface,
  InsertEvent,
  ObjectLiteral,
  QueryRunner,
  RemoveEvent,
  TransactionCommitEvent,
  UpdateEvent,
} from 'typeorm';
import type { Holds } from '../broadcast/holds.js';
import type { Announcer } from './announcer.js';
import { rulesOf } from './broadcasts.decorator.js';
import { dependantsOf } from './dependants.js';
import { linkChanges } from './links.js';
import {
  bulkChanges,
  type Change,
  keyOf,
  kindOf,
  parentsOf,
  select,
  unlessRemoved,
} from './rows.js';

type RowEvent = UpdateEvent<ObjectLiteral> | RemoveEvent<ObjectLiteral>;

interface RunnerState {
  /** What each open transaction and savepoint has written, outermost first. */
  readonly levels: Change[][];
  /** By `keyOf`: the changes that a write which is under way is about to make. */
  readonly coming: Map<string, Change[]>;
  /** TypeORM calls hooks side by side, and a connection takes one query at a time. */
  last: Promise<void>;
}

/** Collects what each transaction writes, and hands it on after the outermost commit. */
export class EntitySubscriber implements EntitySubscriberInterface<ObjectLiteral> {
  private readonly runners = new WeakMap<QueryRunner, RunnerState>();

  constructor(
    private readonly dataSource: DataSource,
    private readonly holds: Holds,
    private readonly announcer: Announcer,
  ) {}

  afterTransactionStart({ queryRunner }: TransactionCommitEvent): void {
    this.stateOf(queryRunner).levels.push([]);
  }

  afterTransactionRollback({ queryRunner }: TransactionCommitEvent): void {
    const { levels, coming } = this.stateOf(queryRunner);
    levels.splice(queryRunner.isTransactionActive ? -1 : 0);
    coming.clear();
  }

  /** TypeORM calls this for a savepoint too. */
  afterTransactionCommit({ queryRunner }: TransactionCommitEvent): Promise<void> | undefined {
    const { levels } = this.stateOf(queryRunner);
    return this.record(queryRunner, levels.splice(queryRunner.isTransactionActive ? -1 : 0).flat());
  }

  afterInsert({
    queryRunner,
    metadata,
    entity,
    entityId,
  }: InsertEvent<ObjectLiteral>): Promise<void> | undefined {
    if (this.holds.isSuppressed) return undefined;
    const id = idMapOf(metadata, entityId);
    if (metadata.isJunction) return this.record(queryRunner, linkChanges(metadata, id ?? entity));
    // Only `save` names the row. `insert` and `upsert` may have written any, or none.
    if (!id) return this.record(queryRunner, bulkChanges(metadata));
    return this.record(queryRunner, rulesOf(metadata)[0] ? [{ metadata, id, saved: entity }] : []);
  }

  beforeUpdate = (event: RowEvent): Promise<void> | undefined => this.before(event, false);
  beforeRecover = this.beforeUpdate;
  beforeSoftRemove = this.beforeUpdate;
  beforeRemove = (event: RowEvent): Promise<void> | undefined => this.before(event, true);

  afterUpdate = (event: RowEvent): Promise<void> | undefined => this.after(event, false);
  afterRecover = this.afterUpdate;
  afterSoftRemove = this.afterUpdate;
  afterRemove = (event: RowEvent): Promise<void> | undefined => this.after(event, true);

  private before(event: RowEvent, removes: boolean): Promise<void> | undefined {
    const { queryRunner } = event;
    const metadata = kindOf(event.metadata, event.databaseEntity);
    const id = idOf(event);
    const isOwn = rulesOf(metadata).length > 0;
    if (!id || (!isOwn && !removes) || metadata.isJunction || this.holds.isSuppressed)
      return undefined;
    const state = this.stateOf(queryRunner);
    return this.inTurn(state, async () => {
      const own = isOwn
        ? [{ metadata, id, before: await this.rowBefore({ ...event, metadata }, id, removes) }]
        : [];
      const others = removes
        ? await dependantsOf(event.manager, this.dataSource.entityMetadatas, metadata, [id])
        : [];
      state.coming.set(keyOf({ metadata, id }), [...own, ...others]);
    });
  }

  private after(event: RowEvent, removes: boolean): Promise<void> | undefined {
    const { queryRunner, manager, entity } = event;
    const metadata = kindOf(event.metadata, event.databaseEntity);
    if (this.holds.isSuppressed) return undefined;
    const id = idOf(event);
    if (metadata.isJunction) return this.record(queryRunner, linkChanges(metadata, id));
    const isOwn = rulesOf(metadata).length > 0;
    if (id && !isOwn && !removes) return undefined;
    const { coming } = this.stateOf(queryRunner);
    const key = keyOf({ metadata, id });
    const known = coming.get(key);
    coming.delete(key);
    if (known) {
      const withSaved = known.map((change) =>
        keyOf(change) === key ? { ...change, saved: entity } : change,
      );
      return this.record(queryRunner, withSaved);
    }
    const before = unlessRemoved(metadata, event.databaseEntity);
    const own = id && isOwn ? [{ metadata, id, saved: entity, before }] : bulkChanges(metadata);
    if (!removes) return this.record(queryRunner, own);
    return dependantsOf(manager, this.dataSource.entityMetadatas, metadata, undefined).then(
      (others) => this.record(queryRunner, [...own, ...others]),
    );
  }

  /** The row as pages have it, which says what stream it leaves. */
  private async rowBefore(
    event: RowEvent,
    id: ObjectLiteral,
    removes: boolean,
  ): Promise<ObjectLiteral | undefined> {
    const { metadata, manager, queryRunner, databaseEntity, entity } = event;
    const read = async (): Promise<ObjectLiteral | undefined> =>
      (await select(manager, metadata).whereInIds(id).getOne()) ?? undefined;
    const varies = rulesOf(metadata).some(({ to }) => typeof to === 'function');
    // TypeORM has read it already, but without its parents.
    let row =
      databaseEntity && (!varies || parentsOf(metadata).length === 0)
        ? databaseEntity
        : await read();
    const lock = LOCKS[this.dataSource.options.type];
    if (
      row &&
      varies &&
      lock &&
      queryRunner.isTransactionActive &&
      (removes || this.announcer.moves(metadata, row, entity))
    ) {
      // Another transaction may be moving it too. This write would wait for that one in any case.
      await manager
        .createQueryBuilder(metadata.target, 'entity')
        .withDeleted()
        .whereInIds(id)
        .cache(false)
        .setLock(lock)
        .getRawOne();
      row = await read();
    }
    return unlessRemoved(metadata, row);
  }

  private record(runner: QueryRunner, changes: Change[]): Promise<void> | undefined {
    if (changes.length === 0) return undefined;
    const state = this.stateOf(runner);
    if (!runner.isTransactionActive)
      return this.inTurn(state, () => this.announcer.announce(changes, runner.manager));
    if (state.levels.length === 0) state.levels.push([]);
    for (const change of changes) state.levels.at(-1)!.push(change);
    return undefined;
  }

  private inTurn(state: RunnerState, task: () => Promise<void>): Promise<void> {
    state.last = state.last.then(task, task);
    return state.last;
  }

  private stateOf(runner: QueryRunner): RunnerState {
    let state = this.runners.get(runner);
    if (!state) {
      state = { levels: [], coming: new Map(), last: Promise.resolve() };
      this.runners.set(runner, state);
    }
    return state;
  }
}

/** By database: the lock that an update of a row takes. */
const LOCKS: Record<string, 'for_no_key_update' | 'pessimistic_write' | undefined> = {
  postgres: 'for_no_key_update',
  mysql: 'pessimistic_write',
  mariadb: 'pessimistic_write',
};

/** `remove` clears the entity's key, but not that of the copy which TypeORM has read. */
function idOf(event: RowEvent): ObjectLiteral | undefined {
  const { metadata, databaseEntity } = event;
  if (databaseEntity) return metadata.getEntityIdMap(databaseEntity);
  return idMapOf(metadata, 'entityId' in event ? event.entityId : undefined);
}

/** An event has a key of one column as the bare value, which may be an object itself. */
function idMapOf(metadata: EntityMetadata, id: unknown): ObjectLiteral | undefined {
  if (id === undefined || metadata.hasMultiplePrimaryKeys) return id as ObjectLiteral | undefined;
  return metadata.primaryColumns[0]!.createValueMap(id);
}
