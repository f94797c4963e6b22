export { TurboLiveCache } from '../live/cache/turbo-live-cache.js';
export type { LiveOptions } from '../live/live-options.js';
export { TurboLive, type TurboLiveOptions } from '../live/turbo-live.decorator.js';
export { TurboPostgresModule } from './turbo-postgres.module.js';
export type { TurboPostgresOptions } from './options.js';
