import { Logger } from '@nestjs/common';
import type { DataSource, EntityManager, EntityMetadata, ObjectLiteral } from 'typeorm';
import type { CurrentRequest } from '../broadcast/current-request.js';
import { BROADCAST_WAIT, type Holds } from '../broadcast/holds.js';
import type { Losses } from '../broadcast/losses.js';
import type { Publisher } from '../broadcast/publisher.js';
import type { StreamSender } from '../broadcast/stream-sender.js';
import { within } from '../log/within.js';
import type { StreamAction } from '../streams/stream-action.js';
import { turbo } from '../streams/turbo-builder.js';
import { describe } from '../streams/values.js';
import { rulesOf } from './broadcasts.decorator.js';
import { type EntityMessage, messagesFor, refreshOf, streamOf } from './entity-streams.js';
import { type Change, complete, keyOf, merged, readRows, versionOf } from './rows.js';
import { Turns } from './turns.js';

/** What the announcer uses of `TurboModule`. */
export interface Outlets {
  readonly sender: StreamSender;
  readonly publisher: Publisher;
  readonly holds: Holds;
  readonly losses: Losses;
  readonly currentRequest: CurrentRequest;
  /** Whether other processes broadcast too. */
  readonly isShared: boolean;
  readonly nameLength: number;
}

/** How often a row that keeps changing is read again, before its pages are refreshed instead. */
const MAX_CHECKS = 50;

/**
 * Broadcasts what a commit has changed. It sends rows as the database has them after the commit, not as
 * the app had them, so a partial save shows whole and the later of two commits shows last.
 */
export class Announcer {
  private readonly logger = new Logger('TurboTypeOrmModule');
  /** The readings of a row are handed to the publisher in the order in which they were made. */
  private readonly reads = new Turns();
  private readonly sends = new Turns();
  /** By row: what was sent of it last, until the check of that begins. */
  private readonly unchecked = new Map<string, Change>();
  private readonly warned = new Set<EntityMetadata>();

  constructor(
    private readonly dataSource: DataSource,
    private readonly outlets: Outlets,
  ) {}

  /** Never rejects, since the data is committed, and never waits for the broker, since a connection is held. */
  async announce(all: readonly Change[], manager: EntityManager): Promise<void> {
    const { holds, publisher, currentRequest } = this.outlets;
    const changes = merged(all);
    const requestId = currentRequest.id;
    if (!holds.isHolding) return this.send(changes, manager, requestId);
    const release = (): Promise<void> => {
      const sent = this.withManager((own) => this.send(changes, own, requestId));
      publisher.expect(sent);
      return sent;
    };
    return holds.submit(release, undefined, true);
  }

  /** Whether saving an object would take a row to another stream. */
  moves(metadata: EntityMetadata, row: ObjectLiteral, saved: ObjectLiteral = {}): boolean {
    const given = Object.entries(saved).filter(([, value]) => value !== undefined);
    const next = Object.assign(metadata.create() as ObjectLiteral, row, Object.fromEntries(given));
    const { nameLength } = this.outlets;
    try {
      return rulesOf(metadata).some(
        (rule) => streamOf(rule, row, nameLength) !== streamOf(rule, next, nameLength),
      );
    } catch {
      return true; // After the commit it is tried on the whole row, and reported.
    }
  }

  private async send(
    changes: Change[],
    manager: EntityManager,
    requestId?: string,
    round = 0,
  ): Promise<void> {
    for (const { metadata, id } of changes) if (!id) this.sendBulk(metadata, requestId);
    const rows = changes.filter(({ id }) => id);
    const keys = rows.map(keyOf);
    // A refresh of a fixed stream is the same whatever the row holds.
    const needed = rows.filter(({ metadata }) => needsRow(metadata));
    const reading = this.reads.take(keys, () =>
      readRows(manager, needed).catch((error: unknown) => this.giveUp(rows, error)),
    );
    const sending = this.sends.take(keys, async () => {
      const read = await reading;
      if (read) await this.sendRows(rows, read, requestId, round);
    });
    this.outlets.publisher.expect(sending);
    await reading;
    // `locals` may be waiting for the very connection that this holds.
    await within(BROADCAST_WAIT, sending);
  }

  private async sendRows(
    changes: Change[],
    rows: Map<string, ObjectLiteral>,
    requestId: string | undefined,
    round: number,
  ): Promise<void> {
    const sent: Promise<void>[] = [];
    const shown: Change[] = [];
    for (const change of changes) {
      const { metadata, saved, id } = change;
      const row = needsRow(metadata) ? rows.get(keyOf(change)) : id;
      const after = row && needsRow(metadata) ? complete(row, saved, metadata) : row;
      const before = change.stays ? after : change.before;
      if (round > 0 && versionOf(metadata, before) === versionOf(metadata, after)) continue;
      if (rulesOf(metadata).some(({ shows }) => shows))
        shown.push({ metadata, id, saved, before: after });
      for (const rule of rulesOf(metadata)) {
        try {
          for (const message of messagesFor(rule, { before, after }, this.outlets.nameLength)) {
            const actions = await message
              .actions()
              .catch((error: unknown) => this.failed(message.name, error));
            if (actions) sent.push(this.publish(message, actions, requestId));
          }
        } catch (error) {
          this.logger.error(
            `The stream of a ${metadata.name} has no name`,
            (error as Error)?.stack,
          );
        }
      }
    }
    if (this.outlets.isShared && shown.length > 0) this.checkAfter(sent, shown, round + 1);
  }

  /**
   * Another process may have committed to the row later and published sooner. So once this is in the
   * log, the row is read again. Whichever process publishes last thus ends with the row as it is.
   */
  private checkAfter(sent: Promise<void>[], shown: Change[], round: number): void {
    if (round > MAX_CHECKS) return this.refreshStreamsOf(shown);
    for (const change of shown) this.unchecked.set(keyOf(change), change);
    const check = async (): Promise<void> => {
      await Promise.all(sent);
      const due = shown.filter((change) => this.takeCheck(change));
      if (due[0]) await this.withManager((manager) => this.send(due, manager, undefined, round));
    };
    this.outlets.publisher.expect(check().catch((error: unknown) => this.giveUp(shown, error)));
  }

  /** A busy row has one check under way, not one for each commit: that of a later message to the same streams. */
  private takeCheck(change: Change): boolean {
    const later = this.unchecked.get(keyOf(change));
    if (later === change) return this.unchecked.delete(keyOf(change));
    return (
      !later?.before || !change.before || this.moves(change.metadata, change.before, later.before)
    );
  }

  /** On the primary, since a replica may lag. */
  private async withManager(work: (manager: EntityManager) => Promise<void>): Promise<void> {
    const runner = this.dataSource.createQueryRunner('master');
    try {
      // Before it takes its turn, or those behind it could hold every connection that it waits for.
      await runner.connect();
      await work(runner.manager);
    } finally {
      await runner.release();
    }
  }

  private sendBulk(metadata: EntityMetadata, requestId: string | undefined): void {
    for (const rule of rulesOf(metadata)) {
      if (typeof rule.to !== 'function') {
        const name = streamOf(rule, {}, this.outlets.nameLength)!;
        // Where rows are shown, the page that asked counts on the broadcast as the others do.
        void this.publish(
          refreshOf(name),
          turbo.refresh().actions,
          rule.shows ? undefined : requestId,
        );
      } else if (process.env.NODE_ENV !== 'production' && !this.warned.has(metadata)) {
        this.warned.add(metadata);
        this.logger.warn(
          `A bulk write to ${metadata.name} names no entity, so its stream is not known and no page is told. ` +
            'Save or remove the entity itself, not by way of a relation; or broadcast a refresh yourself and put the write in suppress().',
        );
      }
    }
  }

  private publish(
    { name, isRefresh }: EntityMessage,
    actions: readonly StreamAction[],
    requestId?: string,
  ): Promise<void> {
    return this.outlets.sender
      .sendNow(name, actions, isRefresh ? requestId : undefined)
      .catch((error: unknown) => this.failed(name, error));
  }

  private failed(name: string, error: unknown): undefined {
    this.logger.error(
      `The broadcast to ${describe(name)} failed, so its pages will refresh`,
      (error as Error)?.stack,
    );
    this.outlets.losses.tell(name);
  }

  private giveUp(changes: Change[], error: unknown): undefined {
    this.logger.error(
      'Rows could not be read after their commit, so their pages will refresh',
      (error as Error)?.stack,
    );
    this.refreshStreamsOf(changes);
  }

  private refreshStreamsOf(changes: Change[]): void {
    for (const { metadata, before, saved } of changes) {
      for (const rule of rulesOf(metadata)) {
        for (const row of [before, saved]) {
          try {
            const name = streamOf(rule, row, this.outlets.nameLength);
            if (name) this.outlets.losses.tell(name);
          } catch {
            // A partial entity may lack what names its stream. The row before it does not.
          }
        }
      }
    }
  }
}

function needsRow(metadata: EntityMetadata): boolean {
  return rulesOf(metadata).some(({ to, shows }) => shows || typeof to === 'function');
}
