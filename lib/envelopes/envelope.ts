export interface RouteMessage {
  /** `get`, `post`, `put`, `patch` or `delete`, in any letter case. */
  method: string;
  /** A path with one leading slash, and perhaps a query string. */
  route: string;
  /** Sent as JSON. */
  body?: unknown;
  /** Only `accept` and Turbo's own headers. */
  headers?: Record<string, string>;
}

export interface SubscriptionMessage {
  eventName: string;
  /** `7` and `"7"` are the same id. */
  subscriptionId?: string | number | null;
  token?: string | null;
}

export interface RouteEnvelope {
  type: 'route';
  message: RouteMessage;
  [extra: string]: unknown;
}

export interface SubscriptionEnvelope {
  type: 'subscription' | 'unsubscription';
  message: SubscriptionMessage;
  [extra: string]: unknown;
}

/** What a client sends. Extra fields, such as an id, come back in the answer. */
export type ClientEnvelope = RouteEnvelope | SubscriptionEnvelope;

export interface EnvelopeResponse<Body = unknown> {
  status: number;
  body?: Body;
  headers?: { 'content-type'?: string; location?: string };
}

/** An answer or an event. `request` is `null` when the client's message was not JSON. */
export interface ServerEnvelope<Body = unknown> {
  request: ClientEnvelope | null;
  response: EnvelopeResponse<Body>;
}
