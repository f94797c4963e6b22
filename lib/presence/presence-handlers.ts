import { Injectable } from '@nestjs/common';
import { SubscriptionHandlers } from '../access/subscription-handlers.js';

/** The app's `@TurboPresence` methods. */
@Injectable()
export class PresenceHandlers extends SubscriptionHandlers {
  protected override readonly decorator = 'TurboPresence';
}
