import {
  Controller,
  Inject,
  Injectable,
  Param,
  Post,
  Req,
  Scope,
  SetMetadata,
  UseGuards,
} from '@nestjs/common';
import { REQUEST } from '@nestjs/core';
import session from 'express-session';
import { type SubscriptionContext, turbo, TurboSubscription } from 'nestjs-hotwire';
import { of, Subject } from 'rxjs';
import { describe, expect, test } from 'vitest';
import { boot, gate, type Setup } from '../support/app.js';
import { json, query, seeContents, TRANSPORTS } from '../support/clients.js';

@Injectable()
class SessionGuard {
  canActivate(context: any) {
    const request = context.switchToHttp().getRequest();
    request.user = request.session.user;
    return !!request.user;
  }
}

@Injectable()
class Rules {
  readonly values = new Subject<unknown>();
  readonly waiting = gate();
  readonly proceed = gate();

  @TurboSubscription('user:*')
  @UseGuards(SessionGuard)
  user({ eventName, request }: SubscriptionContext<any>) {
    return eventName === `user:${request.user}`;
  }

  @TurboSubscription('user:all') all() {
    return true;
  }
  @TurboSubscription('truthy') truthy() {
    return 'yes';
  }
  @TurboSubscription('throws') throws() {
    throw new Error('the database is down');
  }
  @TurboSubscription('admin') @SetMetadata('admin', true) admin() {
    return true;
  }
  @TurboSubscription('own') own() {
    return this.values;
  }
  @TurboSubscription('view') view() {
    return of({ event: 1 }, turbo.update('x', { view: 'row' }));
  }

  @TurboSubscription('slow')
  async slow() {
    this.waiting.open();
    await this.proceed.opened;
    return this.values;
  }
}

@Injectable({ scope: Scope.REQUEST })
class Scoped {
  constructor(@Inject(REQUEST) private readonly request: any) {}
  @TurboSubscription('scoped') scoped() {
    return this.request.session.user === 'ann';
  }
}

@Controller()
class Login {
  @Post('login/:user') login(@Req() request: any, @Param('user') user: string) {
    request.session.user = user;
  }
  @Post('logout') logout(@Req() request: any) {
    request.session.user = undefined;
  }
  @TurboSubscription('controller') open() {
    return true;
  }
}

async function start(options?: Setup['options'], main?: Setup['main']) {
  const booted = await boot({
    options: { identify: (request: any) => request.session.user, ...options },
    views: { row: 'row' },
    controllers: [Login],
    providers: [Rules, Scoped],
    main: (app) => {
      app.use(session({ secret: 's', resave: false, saveUninitialized: false }));
      app.useGlobalGuards({
        canActivate: (context) => !Reflect.getMetadata('admin', context.getHandler()),
      });
      return main?.(app);
    },
  });
  const login = async (user: string) => ({
    cookie: (await booted.http.post(`/login/${user}`)).headers['set-cookie']![0]!.split(';')[0]!,
  });
  return { ...booted, login, rules: booted.app.get(Rules) };
}

describe.each(TRANSPORTS)('over %s', (_name, connect) => {
  test('only a valid token, a public name or a handler opens a stream', async () => {
    const { url, broadcaster, logs } = await start({ publicStreams: ['news', 'truthy'] });
    const token = broadcaster.sign('a');
    const statusOf = async (streams: string | string[]) =>
      (await connect(url, query(streams))).status;
    for (const open of [
      token,
      broadcaster.sign('a', { expiresIn: 60_000 }),
      'news',
      'user:all',
      'controller',
    ]) {
      expect([open, await statusOf(open)]).toEqual([open, 200]);
    }
    const expired = broadcaster.sign('a', { expiresIn: -1 });
    for (const closed of [
      'a',
      '',
      `x${token}`,
      expired,
      [token, 'b'],
      'truthy',
      'throws',
      'admin',
      broadcaster.sign('user:ann'),
    ]) {
      expect([closed, await statusOf(closed)]).toEqual([closed, 403]);
    }
    expect(logs).toEqual([
      expect.stringMatching(/Rules\.truthy returned a truthy string/),
      expect.stringMatching(/Rules\.throws failed.*database is down/s),
    ]);
  });

  test('publicStreams has no prefixes, and says so', async () => {
    const { url, logs } = await start({ publicStreams: ['room:*'] });
    expect([(await connect(url, query('room:1'))).status, logs.join()]).toEqual([
      403,
      expect.stringContaining('exact names'),
    ]);
  });

  test('a predicate that returns a promise opens nothing', async () => {
    const { url } = await start({ publicStreams: (async () => false) as any });
    expect((await connect(url, query('a'))).status).toBe(403);
  });

  test('a handler has the session and its guards, on every connect', async () => {
    const { url, http, login } = await start();
    const ann = await login('ann');
    const statuses = (headers: Record<string, string>) =>
      Promise.all(
        ['user:ann', 'user:bob', 'scoped'].map(
          async (name) => (await connect(url, query(name), headers)).status,
        ),
      );
    const bob = await login('bob');
    expect(await Promise.all([statuses(ann), statuses(bob)])).toEqual([
      [200, 403, 200],
      [403, 200, 403],
    ]);
    await http.post('/logout').set(ann);
    expect(await statuses(ann)).toEqual([403, 403, 403]);
  });

  test("a handler's streams go to its subscriber until that leaves", async () => {
    const { url, rules } = await start();
    await seeContents(await connect(url, query('view')), ['row']);
    const client = await connect(url, query('own'));
    rules.values.next('<b>text</b>');
    rules.values.next(turbo.update('x', 'own'));
    await seeContents(client, ['own']);
    client.close();
    await expect.poll(() => rules.values.observed).toBe(false);
  });

  test("disconnect ends one user's connections", async () => {
    const { url, broadcaster, login } = await start();
    const [ann, bob] = [await login('ann'), await login('bob')];
    const gone = [await connect(url, query('user:all'), ann), await json(url, ann)];
    const stays = await connect(url, query('user:all'), bob);
    await broadcaster.disconnect('ann');
    await broadcaster.to('user', 'all').update('x', 'after');
    await seeContents(stays, ['after']);
    await expect.poll(() => gone).toMatchObject([{ closed: true, messages: [] }, { closed: true }]);
  });

  test('a disconnect also stops a connection whose handler is still running', async () => {
    const { url, broadcaster, login, rules } = await start();
    const connecting = connect(url, query('slow'), await login('ann'));
    await rules.waiting.opened;
    await broadcaster.disconnect('ann');
    rules.proceed.open();
    expect((await connecting).status).toBe(503);
  });

  test('and one that is still in a global guard', async () => {
    const [inside, proceed] = [gate(), gate<boolean>()];
    const canActivate = () => (inside.open(), proceed.opened);
    const { url, broadcaster } = await start({ identify: () => 'ann' }, (app) =>
      app.useGlobalGuards({ canActivate }),
    );
    const connecting = connect(url, query('user:all'));
    await inside.opened;
    await broadcaster.disconnect('ann');
    proceed.open(true);
    expect([(await connecting).status, (await connect(url, query('user:all'))).status]).toEqual([
      503, 200,
    ]);
  });

  test('app.close() does not wait for a handler', async () => {
    const { url, close, rules } = await start();
    const outcome = connect(url, query('slow')).catch((error) => error.message);
    await rules.waiting.opened;
    await close();
    expect(await outcome).toMatch(/hang up/);
  });

  test.each<[string, Record<string, string>, number]>([
    ['another site', { origin: 'https://elsewhere.example' }, 403],
    ['a sandbox', { origin: 'null' }, 403],
    ['another port', { origin: 'http://app.example:81', host: 'app.example' }, 403],
    ['a listed site', { origin: 'https://friend.example' }, 200],
    [
      'behind a proxy that ends TLS',
      { origin: 'https://app.example', host: 'App.example:443' },
      200,
    ],
    [
      'a trusted forwarded host',
      { origin: 'https://app.example', 'x-forwarded-host': 'app.example' },
      200,
    ],
    [
      'http to an https app',
      { origin: 'http://app.example', host: 'app.example', 'x-forwarded-proto': 'https' },
      403,
    ],
  ])('an Origin: %s', async (_how, headers, status) => {
    const { url } = await start({ allowedOrigins: ['https://friend.example/'] }, (app) =>
      app.set('trust proxy', 'loopback'),
    );
    expect((await connect(url, query('user:all'), headers)).status).toBe(status);
  });

  test('a forwarded host counts only from a trusted proxy, and the refusal says what to do', async () => {
    const { url } = await start();
    const { body } = await connect(url, query('user:all'), {
      origin: 'https://a.example',
      'x-forwarded-host': 'a.example',
    });
    expect(body).toMatch(/does not match the host.*allowedOrigins/);
  });
});

describe('a JSON client', () => {
  test('needs a token for that very name, or a handler', async () => {
    const { url, http, broadcaster, login } = await start();
    const ann = await login('ann');
    const client = await json(url, ann);
    const statusOf = async (name: string, token?: string) =>
      (await client.subscribe(name, { token })).status;
    expect([
      await statusOf('a'),
      await statusOf('a', broadcaster.sign('b')),
      await statusOf('user:bob'),
    ]).toEqual([403, 403, 403]);
    expect([await statusOf('a', broadcaster.sign('a')), await statusOf('user:ann')]).toEqual([
      200, 200,
    ]);
    await http.post('/logout').set(ann);
    expect(await statusOf('scoped')).toBe(403);
    expect((await json(url, { origin: 'https://elsewhere.example' })).status).toBe(403);
  });

  test('is disconnected as the user that its session has become', async () => {
    const { url, http, broadcaster, login } = await start();
    const headers = await login('ann');
    const client = await json(url, headers);
    await http.post('/login/bob').set(headers);
    await client.subscribe('user:bob');
    await broadcaster.disconnect('bob');
    await expect.poll(() => client.code).toBe(1008);
  });

  test("gets a handler's values after the acknowledgement, until it unsubscribes", async () => {
    const { url, rules } = await start();
    const client = await json(url);
    expect((await client.subscribe('view')).body).toEqual({ subscription: { eventName: 'view' } });
    await client.subscribe('own');
    await client.subscribe('own');
    rules.values.next('text');
    expect(await client.bodies()).toEqual([
      { event: 1 },
      turbo.update('x', 'row').toHtml(),
      'text',
    ]);
    await client.ask('unsubscription', { eventName: 'own' });
    expect(rules.values.observed).toBe(false);
  });

  test("is told when a handler's value cannot be serialised, and carries on", async () => {
    const { url, rules, logs } = await start();
    const client = await json(url);
    await client.subscribe('own');
    rules.values.next(1n);
    expect(await client.bodies()).toMatchObject([{ statusCode: 500 }]);
    expect(logs.join()).toMatch(/cannot be serialised/);
  });

  test('that leaves while the handler awaits leaves nothing behind', async () => {
    const { url, broadcaster, rules } = await start();
    const client = await json(url);
    void client.subscribe('slow');
    await rules.waiting.opened;
    client.close();
    await expect.poll(() => broadcaster.stats().connections).toBe(0);
    rules.proceed.open();
    await json(url);
    expect([rules.values.observed, broadcaster.stats().subscriptions]).toEqual([false, 0]);
  });
});

test('two handlers for one name stop the boot', async () => {
  class Rival {
    @TurboSubscription('own') own() {}
  }
  await expect(boot({ providers: [Rules, Rival] })).rejects.toThrow(
    /Rules\.own and Rival\.own both/,
  );
});
