import {
  type DynamicModule,
  type FactoryProvider,
  Module,
  type ModuleMetadata,
  type OnModuleInit,
} from '@nestjs/common';
import { AccessPolicy } from '../access/access-policy.js';
import { RequestScope } from '../express/request-scope.js';
import { TurboLiveCache } from '../live/cache/turbo-live-cache.js';
import { ChangeFeed } from '../live/change-feed.js';
import { CoreServices } from '../live/core-services.js';
import { LiveDatabase } from '../live/live-database.js';
import { OPTIONS } from '../live/live-options.js';
import { LiveRequests } from '../live/live-requests.js';
import { PageWatcher } from '../live/page-watcher.js';
import { Problems } from '../live/problems.js';
import { RefreshQueue } from '../live/refresh-queue.js';
import { Scopes } from '../live/scopes.js';
import { LIVE_SETTING } from '../live/turbo-live.decorator.js';
import { checkedOptions, type TurboPostgresOptions } from './options.js';
import { PostgresDatabase } from './postgres-database.js';

/**
 * Makes the pages of `@TurboLive` handlers follow a Postgres database. Import it beside `TurboModule`.
 *
 * @example
 * TurboPostgresModule.forRoot({ url: process.env.DATABASE_URL, install: true });
 */
@Module({})
export class TurboPostgresModule implements OnModuleInit {
  /** @internal */
  constructor(
    private readonly core: CoreServices,
    private readonly requests: LiveRequests,
    private readonly watcher: PageWatcher,
    private readonly database: LiveDatabase,
    private readonly queue: RefreshQueue,
  ) {}

  static forRoot(options: TurboPostgresOptions): DynamicModule {
    return TurboPostgresModule.forRootAsync({ useFactory: () => options });
  }

  static forRootAsync({
    imports,
    inject,
    useFactory,
  }: Pick<ModuleMetadata, 'imports'> &
    Pick<FactoryProvider<TurboPostgresOptions>, 'inject' | 'useFactory'>): DynamicModule {
    const options = {
      provide: OPTIONS,
      inject,
      useFactory: async (...values: unknown[]) => checkedOptions(await useFactory(...values)),
    };
    const database = { provide: LiveDatabase, useClass: PostgresDatabase };
    const providers = [
      options,
      database,
      CoreServices,
      Problems,
      ChangeFeed,
      LiveRequests,
      PageWatcher,
      RefreshQueue,
      Scopes,
      TurboLiveCache,
    ];
    return {
      module: TurboPostgresModule,
      global: true,
      imports,
      providers,
      exports: [TurboLiveCache],
    };
  }

  onModuleInit(): void {
    const { core, requests } = this;
    core.resolve();
    core.get(AccessPolicy).livePages = this.watcher;
    // A worker has no pages, and its queries stay as they are.
    if (!core.host.express) return;
    this.database.hookDrivers();
    core.host.express.set(LIVE_SETTING, requests);
    core.get(RequestScope).around = (request, next) =>
      this.queue.admit(request, () => requests.run(request, next));
  }
}
