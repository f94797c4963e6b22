import { Controller, Inject, Injectable, Scope, UseGuards } from '@nestjs/common';
import { APP_GUARD, REQUEST } from '@nestjs/core';
import { TurboSubscription } from 'nestjs-hotwire';
import { of } from 'rxjs';
import { expect, test } from 'vitest';
import { boot, type Setup } from '../support/app.js';
import { query, sse } from '../support/clients.js';

@Injectable()
class KeyGuard {
  constructor(@Inject('KEY') private readonly key: string) {}
  canActivate(context: any) {
    return of(context.switchToHttp().getRequest().headers.key === this.key);
  }
}

/** Lets the connection's own route by, so that only the handler's call can refuse. */
@Injectable({ scope: Scope.REQUEST })
class ScopedGuard {
  constructor(@Inject(REQUEST) private readonly request: any) {}
  canActivate(context: any) {
    return context.getHandler().name !== 'rule' || this.request.headers.key === 'right';
  }
}

class OnMethod {
  @TurboSubscription('a') @UseGuards(KeyGuard) rule() {
    return true;
  }
}
@Controller()
class OnControllerMethod extends OnMethod {}
@Controller()
@UseGuards(KeyGuard)
class OnController {
  @TurboSubscription('a') rule() {
    return true;
  }
}
class Scoped {
  @TurboSubscription('a') @UseGuards(ScopedGuard) rule() {
    return true;
  }
}
class Unguarded {
  @TurboSubscription('a') rule() {
    return true;
  }
}

const provider = (rest: object): any => ({ providers: [{ provide: OnMethod, ...rest }] });

test.each<[string, Setup]>([
  ['a class', { providers: [OnMethod] }],
  ["a controller's method", { controllers: [OnControllerMethod] }],
  ['a controller', { controllers: [OnController] }],
  ['a value', provider({ useValue: new OnMethod() })],
  ['a factory', provider({ useFactory: () => new OnMethod() })],
  [
    'a request-scoped factory',
    provider({ useFactory: () => new OnMethod(), scope: Scope.REQUEST }),
  ],
  ['a class, in request scope', { providers: [Scoped] }],
  [
    'the app, in request scope',
    { providers: [Unguarded, { provide: APP_GUARD, useClass: ScopedGuard, scope: Scope.REQUEST }] },
  ],
])('a guard on %s holds, even against a valid token', async (_where, setup) => {
  const providers = [...(setup.providers ?? []), { provide: 'KEY', useValue: 'right' }];
  const { url, broadcaster, logs } = await boot({ ...setup, providers });
  const statusWith = async (key: string) =>
    (await sse(`${url}/turbo/sse${query(broadcaster.sign('a'))}`, { key })).status;
  expect([await statusWith('wrong'), await statusWith('right'), logs]).toEqual([403, 200, []]);
});
