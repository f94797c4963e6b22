import { type SubscriptionContext, TurboPresence } from 'nestjs-hotwire';
import { interval, map, Subject, take } from 'rxjs';
import { describe, expect, test } from 'vitest';
import { applyEdits } from '../../lib/streams/edits.js';
import { LIST, notesApp, SOURCE, type State } from '../browser/notes-app.js';
import { boot } from '../support/app.js';
import { see, seeConnected, useBrowser } from '../support/browser.js';
import { contents, element, json, query, seeContents, sse, ws } from '../support/clients.js';
import { startRedis } from '../support/redis.js';
import { bothWays, type VersionName, VERSIONS } from './releases.js';

const open = useBrowser();
const main = `${SOURCE}${LIST}<a href="/?view=other">Other</a>
  <form method="post" action="/?note=posted"><button>Post</button></form><div id="answer"></div>`;
const more = `${main}<%- turboStreamFrom('more') %>`;

async function instances(...versions: VersionName[]) {
  const { url } = await startRedis();
  const state: State = { notes: [], renders: 0 };
  const apps = [];
  for (const version of versions) {
    const { library, RedisBroker } = VERSIONS[version];
    const identify = (request: any) => request.headers['x-user'];
    const options = { broker: new RedisBroker({ url }), identify, publicStreams: ['events'] };
    apps.push(await notesApp({ library, options, views: { main, more } }, state));
  }
  return apps as [(typeof apps)[0], (typeof apps)[0]];
}

/** An instance with presence on the stream `room`. */
async function room(version: VersionName, url: string) {
  const { library, RedisBroker } = VERSIONS[version];
  class People {
    @library.TurboPresence('room', { target: 'people', view: 'people' })
    member({ request }: SubscriptionContext) {
      return { id: request.headers['x-user'] };
    }
  }
  const app = await boot({
    library,
    providers: [People],
    views: { people: '<%= members.map(({ id }) => id).sort().join() %>' },
    options: {
      secret: 's',
      publicStreams: ['room'],
      presence: { grace: 100 },
      broker: new RedisBroker({ url }),
    },
  });
  async function join(user: string) {
    const client = await ws(
      `${app.url}/turbo/ws`,
      { 'x-user': user },
      { protocol: 'turbo-live.v2' },
    );
    client.socket.send(JSON.stringify({ id: 1, streams: [{ token: 'room', cursor: '' }] }));
    const received = (type: string) =>
      client.messages.map((text) => JSON.parse(text)).filter((each) => each.type === type);
    return {
      close: client.close,
      // A client gets the text so far if it joins during a pipe, and edits after that.
      piped: () =>
        received('pipe').reduce(
          (text, { html, edits = [] }) => html ?? applyEdits(text, edits),
          '',
        ),
      list: () =>
        contents({
          messages: received('html')
            .map(({ html }) => html)
            .filter((html) => html.includes('target="people"')),
        }).at(-1),
    };
  }
  const ids = async () =>
    (await app.broadcaster.presence('room')).map(({ id }) => `${id}`).toSorted();
  return { ...app, join, ids };
}

describe.each(bothWays('1b1eb47', '1e3b0a0', '30fb7b2'))(
  'from a %s instance to a %s one, on one Redis',
  (from, to) => {
    test('broadcasts, events and disconnects arrive, with no refresh', async () => {
      const [one, other] = await instances(from, to);
      const page = await element(other.url, [{ token: one.broadcaster.sign('a') }], {
        'x-user': 'ann',
      });
      const client = await json(other.url);
      await client.subscribe('events');
      await one.broadcaster.to('a').update('x', 'one');
      await other.broadcaster.to('a').update('x', 'two');
      await one.broadcaster.broadcast('events', { n: 1 });
      await one.broadcaster.disconnect('ann');
      await expect.poll(() => page.code).toBe(1008);
      expect([page.seen(), await client.bodies()]).toEqual([['one', 'two'], [{ n: 1 }]]);
      await one.close();
      expect([other.broadcaster.stats().gaps, other.logs]).toEqual([0, []]);
    });

    test.each([[{}], [{ expiresIn: 60_000 }]])(
      'a token %j and a cursor replay',
      async (options) => {
        const [one, other] = await instances(from, to);
        const token = one.broadcaster.sign('a', options);
        const first = await element(one.url, [{ token }]);
        await one.broadcaster.to('a').update('x', 'seen');
        await expect.poll(first.seen).toEqual(['seen']);
        const cursor = first.cursor();
        await one.broadcaster.to('a').update('x', 'missed');
        await expect.poll((await element(other.url, [{ token, cursor }])).seen).toEqual(['missed']);
        await seeContents(await sse(`${other.url}/turbo/sse${query(token, cursor)}`), ['missed']);
      },
    );

    test.each(['websocket', 'sse'])('an open page keeps its script, over %s', async (transport) => {
      const [one, other] = await instances(from, to);
      const page = await open(`${one.url}/?transport=${transport}`);
      await seeConnected(page);
      await one.add('before');
      await see(page, 'li', ['before']);

      one.proxy.target = other.port;
      await one.close();
      one.proxy.cut();
      await other.add('during');
      await see(page, 'li', ['before', 'during']);
      await page.click('button');
      await see(page, 'li', ['before', 'during', 'posted']);
      expect(one.state.renders).toBe(1);

      // From here on, the markup is the other version's too.
      await page.click('a');
      await see(page, 'h1', ['Other']);
      await page.click('a');
      await seeConnected(page);
      await other.add('after');
      await see(page, 'li', ['before', 'during', 'posted', 'after']);
      one.state.notes = ['refreshed'];
      await other.broadcaster.to('notes').refresh({ method: 'morph' });
      await see(page, 'li', ['refreshed']);
    });
  },
);

describe.each(bothWays('1e3b0a0', '30fb7b2'))(
  'turbo-live.v2, from a %s instance to a %s one',
  (from, to) => {
    test('a script changes its streams on one socket to the other version', async () => {
      const [one, other] = await instances(from, to);
      const page = await open(`${one.url}/?view=other`);
      const sockets: any[][] = [];
      page.on('websocket', (socket) => {
        const messages: any[] = [];
        sockets.push(messages);
        socket.on('framereceived', ({ payload }) => messages.push(JSON.parse(String(payload))));
      });
      one.proxy.target = other.port;
      one.proxy.cut();
      await page.click('a');
      await seeConnected(page);
      await page.evaluate("Turbo.visit('/?view=more')");
      await seeConnected(page, 2);
      await one.broadcaster.to('more').update('answer', 'added');
      await one.add('kept');
      await see(page, '#answer, li', ['kept', 'added']);

      expect(sockets).toHaveLength(1);
      // Only the second version numbers its welcomes.
      expect(sockets[0]!.findLast(({ type }) => type === 'welcome')).toMatchObject({
        id: expect.any(Number),
        streams: [{ name: 'notes' }, { name: 'more' }],
      });
      expect([one.logs, other.logs]).toEqual([[], []]);
    });

    test.each(['websocket', 'sse'])(
      'a pipe grows across the switch, over %s',
      async (transport) => {
        const [one, other] = await instances(from, to);
        const page = await open(`${one.url}/?transport=${transport}`);
        await seeConnected(page);
        const seeGrowing = (text: string) => see(page, '#answer[aria-busy=true]', [text]);
        const text = new Subject<string>();
        const ended = one.broadcaster.to('notes').pipe('answer', text, { interval: 0 });
        text.next('one');
        await seeGrowing('one');

        // The pipe stays on the first instance, and the page gets it through the other.
        one.proxy.target = other.port;
        one.proxy.cut();
        text.next(' two');
        await seeGrowing('one two');
        text.next(' <three>');
        await seeGrowing('one two <three>');
        text.complete();
        await ended;
        await see(page, '#answer:not([aria-busy])', ['one two <three>']);
        expect([one.state.renders, one.logs, other.logs]).toEqual([1, [], []]);
      },
    );

    test('an instance that starts later learns the members and a pipe under way', async () => {
      const { url } = await startRedis();
      const one = await room(from, url);
      const ann = await one.join('ann');
      const text = new Subject<string>();
      const ended = one.broadcaster.to('room').pipe('answer', text, { interval: 0 });
      text.next('so far');
      await expect.poll(ann.piped).toBe('so far');

      const other = await room(to, url);
      expect(await other.ids()).toEqual(['ann']);
      const bob = await other.join('bob');
      await expect.poll(bob.piped).toBe('so far');
      text.complete();
      await ended;
      for (const client of [ann, bob]) await expect.poll(client.list).toBe('ann,bob');

      // A user with a tab on each version is one member.
      const secondTab = await other.join('ann');
      const cy = await one.join('cy');
      for (const client of [bob, secondTab]) await expect.poll(client.list).toBe('ann,bob,cy');
      for (const client of [ann, cy]) client.close();
      await expect.poll(one.ids).toEqual(['ann', 'bob']);
      await expect.poll(bob.list).toBe('ann,bob');
      expect([one.logs, other.logs, other.broadcaster.stats().gaps]).toEqual([[], [], 0]);
    });
  },
);

test('pipes and presence disturb neither an instance nor a page of 1b1eb47', async () => {
  class People {
    @TurboPresence('a')
    member() {
      return { id: 'ann' };
    }
  }
  const { url } = await startRedis();
  const common = { secret: 's', publicStreams: () => true };
  const released = VERSIONS['1b1eb47'];
  const old = await boot({
    library: released.library,
    options: { ...common, broker: new released.RedisBroker({ url }) },
  });
  const next = await boot({
    providers: [People],
    options: { ...common, broker: new VERSIONS.current.RedisBroker({ url }) },
  });
  const pages = [
    await element(old.url, [{ token: 'a' }]),
    await element(next.url, [{ token: 'a' }]),
  ];
  await next.broadcaster.to('a').pipe('x', interval(5).pipe(take(5), map(String)), { interval: 0 });
  for (const page of pages) {
    await expect.poll(page.seen).toEqual(['01234']);
    expect(page.all().filter(({ type }) => !/^(welcome|heartbeat|html)$/.test(type))).toEqual([]);
  }
  expect(await next.broadcaster.presence('a')).toEqual([{ id: 'ann' }]);
  expect([old.logs, old.broadcaster.stats().gaps]).toEqual([[], 0]);
});
