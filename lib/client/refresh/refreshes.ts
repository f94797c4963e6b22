// The entry point of `refreshes.js`: what only some refreshes need.
export { refreshFrame } from './frame-refresher.js';
export { fetchSmall, remember } from './small-refreshes.js';

export type Refreshes = typeof import('./refreshes.js');
