import { Injectable } from '@nestjs/common';
import type { NextFunction, Request, Response } from 'express';
import { type PresenceMember, type SubscriptionContext, TurboPresence } from 'nestjs-hotwire';

/** The sample has no accounts, so a cookie gives each browser a number. */
function guestOf(request: Request): string | undefined {
  return /\bguest=(\d{4})\b/.exec(request.headers.cookie ?? '')?.[1];
}

export function nameGuests(request: Request, response: Response, next: NextFunction): void {
  const guest = guestOf(request) ?? `${1000 + Math.floor(Math.random() * 9000)}`;
  response.cookie('guest', guest, { httpOnly: true, sameSite: 'lax' });
  response.locals.guest = `Guest ${guest}`;
  next();
}

@Injectable()
export class RoomPresence {
  @TurboPresence('room:*', { target: 'people', view: 'chat/_people' })
  member({ request }: SubscriptionContext): (PresenceMember & { name: string }) | undefined {
    const id = guestOf(request);
    return id ? { id, name: `Guest ${id}` } : undefined;
  }
}
