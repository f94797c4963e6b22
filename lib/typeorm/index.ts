export {
  Broadcasts,
  type BroadcastsOptions,
  BroadcastsRefreshes,
  type EntityStream,
} from './broadcasts.decorator.js';
export { TurboTypeOrmModule, type TurboTypeOrmOptions } from './turbo-typeorm.module.js';
