export { TurboLive, type TurboLiveOptions } from '../live/turbo-live.decorator.js';
export { TurboPostgresModule } from './turbo-postgres.module.js';
export type { TurboPostgresOptions } from './options.js';
