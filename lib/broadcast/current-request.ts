import { AsyncLocalStorage } from 'node:async_hooks';
import type { ServerResponse } from 'node:http';
import { Injectable } from '@nestjs/common';
import { requestIdOf } from './request-id.js';

/** Knows which of Turbo's requests the running code is for, once something has asked it to. */
@Injectable()
export class CurrentRequest {
  private storage?: AsyncLocalStorage<ServerResponse>;

  /** Following the async context slows every promise on Node 20, so it is off until this. */
  track(): void {
    this.storage ??= new AsyncLocalStorage();
  }

  run(response: ServerResponse, next: () => void): void {
    if (this.storage) this.storage.run(response, next);
    else next();
  }

  /** Its id, unless it is answered: its page knows nothing of what happens after that. */
  get id(): string | undefined {
    const response = this.storage?.getStore();
    return response && !response.headersSent ? requestIdOf(response.req) : undefined;
  }
}
