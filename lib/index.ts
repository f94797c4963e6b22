export { TurboModule } from './turbo.module.js';
export type {
  HistoryOptions,
  LimitOptions,
  RefreshOptions,
  TurboModuleOptions,
  WebSocketOptions,
} from './turbo.options.js';

export { domId } from './streams/dom-id.js';
export type { Attributes } from './streams/markup.js';
export type { Content } from './streams/stream-action.js';
export type { Streams, StreamSpec } from './streams/streams.js';
export { turbo, type TurboBuilder } from './streams/turbo-builder.js';

export { TurboRenderer } from './views/turbo-renderer.js';

export { InvalidFormException } from './http/invalid-form.exception.js';
export { recedeOrRedirect, refreshOrRedirect, resumeOrRedirect } from './http/native.js';
export type { TurboStreamResponse } from './http/response-streams.js';
export { sendStream } from './http/send-stream.js';
export { TurboFrame, TurboRequest, type TurboRequestInfo } from './http/turbo-request.decorator.js';
export { TurboStream } from './http/turbo-stream.decorator.js';
export { TurboStreamInterceptor } from './http/turbo-stream.interceptor.js';
export type {
  InvalidFormOptions,
  TurboStreamAction,
  TurboStreamOptions,
} from './http/turbo-stream.options.js';

export type { BroadcastTarget } from './broadcast/broadcast-target.js';
export type { Broker } from './broadcast/log/broker.js';
export {
  type StreamMessage,
  TurboBroadcaster,
  type TurboStats,
} from './broadcast/turbo-broadcaster.js';

export {
  type SubscriptionContext,
  TurboSubscription,
} from './access/turbo-subscription.decorator.js';

export { TurboConnectionController } from './sse/turbo-connection.controller.js';

export type {
  ClientEnvelope,
  EnvelopeResponse,
  RouteEnvelope,
  RouteMessage,
  ServerEnvelope,
  SubscriptionEnvelope,
  SubscriptionMessage,
} from './websocket/envelope.js';
export { WsGateway } from './websocket/ws.gateway.js';
