export {
  assertFrame,
  assertNoFrame,
  assertNoStream,
  assertOptimistic,
  assertStream,
  type ContentExpectation,
  type StreamExpectation,
} from './assertions.js';
export { assertNoRefresh, assertRefresh, type LoadPage } from './assert-refresh.js';
export { captureBroadcasts, type CapturedBroadcast } from './capture-broadcasts.js';
export {
  type ParsedFrame,
  type ParsedStream,
  parseTurbo,
  type TurboSource,
} from './parse-turbo.js';
export { type TurboHeaderOptions, turboHeaders } from './turbo-headers.js';
export { type RecordedBroadcast, RecordingBroadcaster } from './recording-broadcaster.js';
