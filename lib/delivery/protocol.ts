/** The WebSocket subprotocol of the browser element, and the `protocol` parameter of its SSE URL. */
export const PROTOCOL = 'turbo-live.v1';
export type Protocol = typeof PROTOCOL;

/** The one message that the element sends on a WebSocket. An empty cursor means "from now on". */
export interface ClientMessage {
  streams: { token: string; cursor: string }[];
}

export type ServerMessage =
  | { type: 'welcome'; heartbeat: number; streams: { name?: string; refused?: string }[] }
  | { type: 'html'; html: string; stream?: string; cursor?: string }
  | { type: 'gap'; cursor: string }
  | { type: 'heartbeat'; cursor?: string };
