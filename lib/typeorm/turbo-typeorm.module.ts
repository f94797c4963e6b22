import {
  type DynamicModule,
  Global,
  Inject,
  Module,
  type OnApplicationBootstrap,
  type OnModuleInit,
  type Provider,
  type Type,
} from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { DataSource } from 'typeorm';
import { CurrentRequest } from '../broadcast/current-request.js';
import { Holds } from '../broadcast/holds.js';
import { Losses } from '../broadcast/losses.js';
import { Publisher } from '../broadcast/publisher.js';
import { SHUTDOWN_WAIT } from '../broadcast/shutdown.js';
import { StreamSender } from '../broadcast/stream-sender.js';
import { check, isText } from '../config/checks.js';
import { TurboSettings } from '../config/settings.js';
import { BroadcastLog } from '../log/broadcast-log.js';
import { within } from '../log/within.js';
import { isRecord } from '../streams/values.js';
import { ViewEngines } from '../views/view-engines.js';
import { Announcer } from './announcer.js';
import { rulesOf } from './broadcasts.decorator.js';
import { EntitySubscriber } from './entity-subscriber.js';

export interface TurboTypeOrmOptions {
  /** The name of a data source of `TypeOrmModule`, or a data source. Default: the default one. */
  dataSource?: string | DataSource;
}

const SOURCE = Symbol('the data source of TurboTypeOrmModule');

/**
 * Has entities with `@Broadcasts` or `@BroadcastsRefreshes` broadcast. Import it beside `TypeOrmModule`.
 */
// Global, so that Nest starts it before the modules that write at the boot.
@Global()
@Module({ providers: [sourceProvider('default')] })
export class TurboTypeOrmModule implements OnModuleInit, OnApplicationBootstrap {
  /** @internal */
  constructor(
    @Inject(SOURCE) private readonly dataSource: DataSource,
    private readonly moduleRef: ModuleRef,
  ) {}

  static forRoot(options: TurboTypeOrmOptions = {}): DynamicModule {
    check('TurboTypeOrmModule', options, {
      dataSource: [
        'a name or a DataSource',
        (value) => isText(value) || (isRecord(value) && 'subscribers' in value),
      ],
    });
    return {
      module: TurboTypeOrmModule,
      providers: [sourceProvider(options.dataSource ?? 'default')],
    };
  }

  onModuleInit(): void {
    const { dataSource } = this;
    const [holds, currentRequest] = [this.get(Holds), this.get(CurrentRequest)];
    const publisher = this.get(Publisher);
    const announcer = new Announcer(dataSource, {
      publisher,
      holds,
      currentRequest,
      sender: this.get(StreamSender),
      losses: this.get(Losses),
      isShared: this.get(BroadcastLog).isShared,
      nameLength: this.get(TurboSettings).limits.nameLength,
    });
    const refreshes = dataSource.entityMetadatas.flatMap(rulesOf).some(({ shows }) => !shows);
    if (refreshes || !dataSource.isInitialized) currentRequest.track();
    subscribe(dataSource, new EntitySubscriber(dataSource, holds, announcer));
    settleBeforeDestroy(dataSource, publisher);
  }

  onApplicationBootstrap(): void {
    for (const metadata of this.dataSource.entityMetadatas) {
      for (const { shows } of rulesOf(metadata))
        this.get(ViewEngines).warnIfMissing(metadata.name, shows?.view);
    }
  }

  private get<T>(type: Type<T>): T {
    try {
      return this.moduleRef.get(type, { strict: false });
    } catch (cause) {
      throw new Error('TurboTypeOrmModule needs TurboModule.forRoot() in the same app.', { cause });
    }
  }
}

/** By the tokens of `@nestjs/typeorm`, which an app that provides its own `DataSource` does not need. */
function sourceProvider(source: string | DataSource): Provider {
  if (typeof source !== 'string') return { provide: SOURCE, useValue: source };
  return {
    provide: SOURCE,
    useExisting: source === 'default' ? DataSource : `${source}DataSource`,
  };
}

/** A data source replaces its list of subscribers each time it is initialised. */
function subscribe(dataSource: DataSource, subscriber: EntitySubscriber): void {
  const withOwn = (list: object[]): object[] => [
    ...list.filter((each) => !(each instanceof EntitySubscriber)),
    subscriber,
  ];
  let subscribers = withOwn(dataSource.subscribers);
  Object.defineProperty(dataSource, 'subscribers', {
    configurable: true,
    get: () => subscribers,
    set(list: object[]) {
      subscribers = withOwn(list);
    },
  });
}

/** The last requests' rows are still to be read, and Nest has no order for two modules' last hooks. */
function settleBeforeDestroy(dataSource: DataSource, publisher: Publisher): void {
  const destroy = dataSource.destroy.bind(dataSource);
  dataSource.destroy = () => within(SHUTDOWN_WAIT, publisher.settle()).then(destroy);
}
