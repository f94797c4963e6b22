import {
  type CanActivate,
  type ExecutionContext,
  Injectable,
  UnauthorizedException,
  UseGuards,
  Controller,
  Get,
} from '@nestjs/common';
import type { Request } from 'express';
import { turboRequestOf } from 'nestjs-hotwire';
import { expect, test } from 'vitest';
import { boot } from '../support/app.js';
import { recipe } from './manual.js';

@Injectable()
class ActiveSessionGuard implements CanActivate {
  canActivate(context: ExecutionContext) {
    const request = context
      .switchToHttp()
      .getRequest<Request & { session: { activeAt?: number } }>();
    const { activeAt = 0 } = request.session; // your login sets it first
    if (Date.now() - activeAt > 30 * 60_000) throw new UnauthorizedException();
    if (!turboRequestOf(request).refresh) request.session.activeAt = Date.now();
    return true;
  }
}

@Controller()
@UseGuards(ActiveSessionGuard)
class PagesController {
  @Get()
  index() {
    return 'Tickets';
  }
}

const { assertCodeIsIn } = recipe('Ending an idle session');

test('the recipe shows the code of this file', () => assertCodeIsIn(import.meta.url));

test('a visit keeps the session alive, and a refresh does not', async () => {
  const session = { activeAt: Date.now() };
  const app = await boot({
    controllers: [PagesController],
    main: (nest) =>
      nest.use((request: any, _response: unknown, next: () => void) => {
        request.session = session;
        next();
      }),
  });
  const after20Minutes = async (headers = {}) => {
    session.activeAt -= 20 * 60_000;
    return (await app.http.get('/').set(headers)).status;
  };
  const refresh = { 'Turbo-Refresh': '1' };
  expect([await after20Minutes(), await after20Minutes()]).toEqual([200, 200]);
  expect([await after20Minutes(refresh), await after20Minutes(refresh)]).toEqual([200, 401]);
});
