export { TurboModule } from './turbo.module.js';
export type {
  DevOptions,
  FormOptions,
  HistoryOptions,
  LimitOptions,
  PresenceOptions,
  RefreshOptions,
  TurboModuleOptions,
  WebSocketOptions,
} from './config/options.js';

export { domId } from './streams/dom-id.js';
export type { Attributes } from './streams/markup.js';
export type { Content } from './streams/stream-action.js';
export type { Streams, StreamSpec } from './streams/streams.js';
export { turbo, type TurboBuilder } from './streams/turbo-builder.js';

export { TurboRenderer } from './views/turbo-renderer.js';

export { InvalidFormException } from './forms/invalid-form.exception.js';
export { recedeOrRedirect, refreshOrRedirect, resumeOrRedirect } from './pages/native.js';
export type { TurboStreamResponse } from './answers/response-streams.js';
export { sendStream } from './answers/send-stream.js';
export {
  TurboFrame,
  TurboRequest,
  turboRequestOf,
  type TurboRequestInfo,
} from './pages/turbo-request.decorator.js';
export { TurboStream } from './answers/turbo-stream.decorator.js';
export { TurboStreamInterceptor } from './answers/turbo-stream.interceptor.js';
export type {
  InvalidFormOptions,
  TurboStreamAction,
  TurboStreamOptions,
} from './answers/turbo-stream.options.js';

export type { BroadcastTarget } from './broadcast/broadcast-target.js';
export type { Broker, BrokerMessage, BrokerState, LogPosition, LogReader } from './log/broker.js';
export type { TurboStats } from './broadcast/statistics.js';
export { type StreamMessage, TurboBroadcaster } from './broadcast/turbo-broadcaster.js';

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
} from './envelopes/envelope.js';
export { WsGateway } from './websocket/ws.gateway.js';

export { setFlash } from './forms/flash.js';
export type { FormBuilder, FormBuilderOptions } from './forms/form-builder.js';
export type { OptimisticAction } from './forms/optimistic.js';
export type { TurboHelpers } from './forms/helpers.js';
export { TurboExceptionFilter } from './pages/turbo-exception.filter.js';
export { TurboRender } from './pages/turbo-render.decorator.js';
export type { View } from './streams/view.js';

export type { PipeOptions } from './broadcast/pipe.js';
export type { TextSource } from './broadcast/text-source.js';
export {
  type PresenceMember,
  TurboPresence,
  type TurboPresenceOptions,
} from './presence/turbo-presence.decorator.js';
export type { LivePageStats } from './access/live-pages.js';
export type { Choice, Choices } from './forms/choices.js';
export type { FieldBuilder } from './forms/field-builder.js';
export type { RowBuilder } from './forms/row-builder.js';
