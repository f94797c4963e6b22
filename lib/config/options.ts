import type { Request } from 'express';
import type { Broker } from '../log/broker.js';
import type { View } from '../streams/view.js';

/** Times are in milliseconds throughout. */
export interface TurboModuleOptions {
  /** The folder or folders of views. Default: the app's views setting, else `./views`. */
  views?: string | readonly string[];
  /** The view that wraps pages as `body`. It never wraps streams or answers to frames. */
  layout?: View;
  /** The view that shows an error to a Turbo request, from `status`, `title` and `message`. */
  errorView?: View;
  /** `browser` also shows an error as a page to a request that is not Turbo's. Default: `turbo`. */
  errorPages?: 'turbo' | 'browser';
  forms?: FormOptions;
  /** Has no effect in production. */
  dev?: DevOptions;
  /** Renders with another engine. The view helpers are among the locals. */
  render?: (view: string, locals: Record<string, unknown>) => string | Promise<string>;
  /** Default: `text/vnd.turbo-stream.html`. */
  mimeType?: string;
  /** Where `/sse`, `/ws` and the browser scripts are served. Default: `/turbo`. */
  path?: string;
  /** The path that a proxy strips before the app sees a URL. Default: a trusted `X-Forwarded-Prefix`. */
  proxyPrefix?: string;
  /** Signs stream names. Of a list, the first signs and all verify. Default: random per process. */
  secret?: string | readonly string[];
  /** Streams and events that anyone may listen to. */
  publicStreams?: readonly string[] | ((name: string) => boolean);
  /** Origins that may connect besides the app's own. */
  allowedOrigins?: readonly string[] | ((origin: string) => boolean);
  /** The user behind a connection, for `broadcaster.disconnect`. */
  identify?: (request: Request) => string | number | undefined;
  websocket?: boolean | WebSocketOptions;
  /** Default: in memory, for one process. */
  broker?: Broker;
  history?: HistoryOptions;
  limits?: LimitOptions;
  /** How a burst of refreshes to one stream is merged. */
  refresh?: RefreshOptions;
  presence?: PresenceOptions;
  /** The time between heartbeats. Default: 15,000. */
  heartbeat?: number;
}

export interface FormOptions {
  /** Takes `_method` from a POSTed form, for browsers without Turbo. Default: `false`. */
  methodOverride?: boolean;
  /** Puts the token of the app's own CSRF library into forms and pages. `field` is `_csrf` by default. */
  csrf?: { field?: string; token: (request: Request) => string };
}

export interface DevOptions {
  /** Saving a view or a stylesheet updates the open pages, and a broken view shows its error there. */
  reload?: boolean;
}

export interface WebSocketOptions {
  /** Default: `/ws` beneath the module's path. `'*'` takes any path. */
  path?: string;
  /** Allows route messages: to every route, or beneath these path prefixes. Default: `false`. */
  routes?: boolean | readonly string[];
}

export interface HistoryOptions {
  /** How long a message can be replayed. Default: 5 minutes. */
  maxAge?: number;
  /** Messages kept for each stream. Default: 1,000. */
  maxMessages?: number;
  /** Bytes kept for all streams together. Default: 64 MiB. */
  maxBytes?: number;
}

export interface RefreshOptions {
  /** The quiet time that ends a burst. Default: 50. */
  wait?: number;
  /** The longest that a refresh is held. Default: 500. */
  maxWait?: number;
}

export interface PresenceOptions {
  /** How long a member stays after their last connection closes. Default: 5,000. */
  grace?: number;
  /** How long the members and pipes of an instance last once it is silent. Default: 25,000. */
  timeout?: number;
}

export interface LimitOptions {
  /** Open connections of one instance. Default: 50,000. */
  connections?: number;
  /** Default: 100. */
  streamsPerConnection?: number;
  /** Characters in a stream name, an event name or a subscription id. Default: 512. */
  nameLength?: number;
  /** Size of one broadcast. Default: 1 MiB. */
  broadcastBytes?: number;
  /** Unread bytes at which a client is dropped; also bounds its waiting messages. Default: 4 MiB. */
  bufferedBytes?: number;
  /** Size of a message from a socket. Default: 1 MiB. */
  messageBytes?: number;
  /** Nesting of a message from a socket. Default: 64. */
  messageDepth?: number;
  /** Size of a subscription message, which every event repeats. Default: 8 KiB. */
  subscriptionBytes?: number;
  /** Messages of one socket that wait for their answer. Default: 1,000. */
  pendingMessages?: number;
  /** Messages from one socket in a second. Default: 2,000. */
  messagesPerSecond?: number;
  /** Size of the answer to a route message. Default: 1 MiB. */
  responseBytes?: number;
  /** How long the app may take over a socket's handshake or message. Default: 30,000. */
  routeTimeout?: number;
  /** Pipes that one instance runs at once. Default: 10,000. */
  pipes?: number;
  /** How long a pipe's source may give nothing. Default: 10 minutes. */
  pipeSilence?: number;
  /** Members of one stream. Default: 5,000. */
  members?: number;
  /** Size of one member, as JSON. Default: 2 KiB. */
  memberBytes?: number;
}
