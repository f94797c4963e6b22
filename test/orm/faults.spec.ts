import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import fc from 'fast-check';
import { parseTurbo } from 'nestjs-hotwire/testing';
import { expect, onTestFinished, test } from 'vitest';
import { element } from '../support/clients.js';
import { sql, usePostgres } from '../support/postgres.js';
import { freePort, start, stop } from '../support/processes.js';
import { startSentinel } from '../support/redis.js';
import { seedsOf } from '../support/seeds.js';

const SEEDS = seedsOf('FAULT_SEEDS', '1');
const FAULTS = ['crash after a commit', 'kill', 'freeze Redis', 'fill Redis', 'fail over'] as const;

/** With the long ones a slow machine is no fault, and with the short ones each fault is soon told. */
const LONG = { publishTimeout: 20_000, refreshAfterCrash: false };
const SHORT = { publishTimeout: 300, leaseTime: 1500 };

const newDatabase = usePostgres();

/** A page of one list. It follows its stream, and reads the database only when told to refresh. */
class Page {
  rows = new Map<string, string>();
  refreshes = 0;
  private cursor = '';
  private link?: Awaited<ReturnType<typeof element>>;
  private isBusy = false;

  constructor(
    readonly list: string,
    private readonly database: string,
    private readonly port: () => number,
  ) {}

  get isLive() {
    return !!this.cursor && !this.link?.closed;
  }

  async stored() {
    const rows = await sql(this.database, `select * from item where list = '${this.list}'`);
    return new Map<string, string>(rows.map(({ id, text }: any) => [`${id}`, text]));
  }

  async tick() {
    if (this.isBusy) return;
    this.isBusy = true;
    for (const text of this.link?.messages.splice(0) ?? []) await this.take(JSON.parse(text));
    if (!this.link || this.link.closed) {
      const streams = [{ token: this.list, cursor: this.cursor }];
      this.link = await element(`http://127.0.0.1:${this.port()}`, streams).catch(() => undefined);
    }
    this.isBusy = false;
  }

  private async take({ type, html = '', cursor }: any) {
    const { action, target = '', text = '' } = parseTurbo(html).streams[0] ?? {};
    const [id, value] = text.split('=') as [string, string];
    if (type === 'gap' || action === 'refresh') {
      this.rows = await this.stored();
      this.refreshes++;
    } else if (action === 'remove') this.rows.delete(target.replace('row_', ''));
    else if (action === 'append' || this.rows.has(id)) this.rows.set(id, value);
    this.cursor = cursor ?? this.cursor;
  }
}

test.each(SEEDS)(
  'with writers and faults from seed %d, every page comes to equal the database',
  { timeout: 180_000 },
  async (seed) => {
    const choices = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 50_000 });
    const choose = (count: number) => choices.pop()! % count;
    // From the other end, so that the faults do not depend on how many writes there was time for.
    const chooseForFault = (count: number) => choices.shift()! % count;
    const [order] = fc.sample(fc.shuffledSubarray([...FAULTS], { minLength: FAULTS.length }), {
      seed,
      numRuns: 1,
    });
    const [database, sentinel] = [await newDatabase(), await startSentinel()];
    await sql(database, 'create table item (id int primary key, list text, text text)');
    let redis = sentinel.primary;

    const ports = [await freePort(), await freePort()];
    const apps: ChildProcess[] = [];
    let commits = 0;
    async function startApp(index: number, timeouts: object = SHORT) {
      const values = [
        'test/orm/writer.js',
        JSON.stringify({ port: ports[index], database, redis: sentinel.options, timeouts }),
      ];
      const { child } = await start(process.execPath, values, /ready/, {
        stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
      });
      apps[index] = child.on('message', () => commits++);
    }
    await Promise.all([startApp(0, LONG), startApp(1, LONG)]);

    const pages = ['a', 'b', 'a', 'b'].map(
      (list) => new Page(list, database, () => ports[choose(2)]!),
    );
    let [isWriting, count] = [false, 0];
    const write = (
      app: ChildProcess,
      kind = ['save', 'save', 'save', 'remove', 'undo'][choose(5)],
    ) =>
      app.send(
        { kind, row: { id: choose(6), list: 'ab'[choose(2)], text: `${++count}` } },
        () => {},
      );
    const timer = setInterval(() => {
      for (const page of pages) void page.tick();
      if (isWriting) for (const app of apps) write(app);
    }, 25);
    onTestFinished(() => clearInterval(timer));
    await expect.poll(() => pages.every((page) => page.isLive)).toBe(true);

    const writeSome = async (least: number) => {
      const goal = commits + least + chooseForFault(10);
      isWriting = true;
      await expect.poll(() => commits).toBeGreaterThan(goal);
    };
    /** Writing stops at the fault, so that no later write can hide what it has cost. */
    async function seeAllEqual(fault: string) {
      isWriting = false;
      const differences = async () => {
        const stored = await Promise.all(pages.map((page) => page.stored()));
        const text = (rows: Map<string, string>) => [...rows].map(String).toSorted().join(' ');
        return pages.flatMap((page, n) =>
          page.isLive && text(page.rows) === text(stored[n]!)
            ? []
            : [[text(page.rows), text(stored[n]!)]],
        );
      };
      await expect
        .poll(differences, { message: fault, timeout: 30_000, interval: 200 })
        .toEqual([]);
    }

    await writeSome(60);
    await seeAllEqual('no fault');
    expect(pages.map(({ refreshes }) => refreshes)).toEqual([0, 0, 0, 0]);
    await Promise.all(apps.map((app) => stop(app)));
    await Promise.all([startApp(0), startApp(1)]);

    for (const fault of order!) {
      await writeSome(5);
      const index = chooseForFault(2);
      if (fault === 'crash after a commit' || fault === 'kill') {
        isWriting = fault === 'kill';
        if (fault === 'kill') await stop(apps[index]!);
        else await once((write(apps[index]!, 'crash'), apps[index]!), 'exit');
        isWriting = false;
        await startApp(index);
      } else if (fault === 'fail over') {
        await redis.stop('crash');
        redis = sentinel.replica;
        await writeSome(10);
      } else {
        const set = (on: boolean) =>
          fault === 'freeze Redis'
            ? redis.signal(on ? 'SIGSTOP' : 'SIGCONT')
            : redis.call('CONFIG', 'SET', 'maxmemory', Number(on));
        await set(true);
        await writeSome(15);
        isWriting = false;
        await set(false);
      }
      await seeAllEqual(fault);
    }
  },
);
