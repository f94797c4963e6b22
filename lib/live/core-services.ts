import { Injectable, type Type } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { StreamSigner } from '../access/stream-signer.js';
import { TurboHost } from '../config/host.js';
import { ViewHelpers } from '../views/view-helpers.js';
import { PageToken } from './matching/page-token.js';

/** Gives this module the providers that it needs from `TurboModule`, which does not export them. */
@Injectable()
export class CoreServices {
  host!: TurboHost;
  helpers!: ViewHelpers;
  token!: PageToken;

  constructor(private readonly moduleRef: ModuleRef) {}

  /** Call this once Nest has created all providers. */
  resolve(): void {
    this.host = this.get(TurboHost);
    this.helpers = this.get(ViewHelpers);
    this.token = new PageToken(this.get(StreamSigner).keysFor('live pages'));
  }

  get<T>(type: Type<T>): T {
    try {
      return this.moduleRef.get(type, { strict: false });
    } catch (cause) {
      throw new Error('TurboPostgresModule needs TurboModule.forRoot() among the imports.', {
        cause,
      });
    }
  }
}
