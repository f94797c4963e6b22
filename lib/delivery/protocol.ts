/**
 * The WebSocket subprotocols of the browser element. The second adds to the first, and lets a page
 * change its streams on an open socket.
 */
export const PROTOCOLS = { v1: 'turbo-live.v1', v2: 'turbo-live.v2' } as const;
export type Protocols = typeof PROTOCOLS;

export interface StreamRequest {
  token: string;
  /** Empty for "from now on". */
  cursor: string;
  /** The stream's name, if this connection has it already and is to keep it as it is. */
  kept?: string;
}

/** All the streams that a page wants. In the first version it is sent once, without an id. */
export interface ClientMessage {
  id?: number;
  streams: StreamRequest[];
}

/** With neither `name` nor `refused`, its handler has not answered yet. */
export interface StreamState {
  name?: string;
  refused?: string;
  /** A handler allowed it, and has to be asked again for another page. */
  judged?: boolean;
}

export interface Welcome {
  type: 'welcome';
  heartbeat: number;
  streams: StreamState[];
  /** Of the list that this answers. */
  id?: number;
  /** A fingerprint of the credentials that the connection was opened with. */
  visitor?: string;
}

/** `spread` is the milliseconds over which the pages that get a refresh are to spread their fetches. */
export type ServerMessage =
  | Welcome
  | { type: 'html'; html: string; stream?: string; cursor?: string; spread?: number }
  | { type: 'gap'; cursor: string; spread?: number }
  | { type: 'heartbeat'; cursor?: string; cutOff?: true }
  | PipeMessage;

export interface PipeMessage {
  type: 'pipe';
  target: string;
  /** Left out beside `edits`. */
  stream?: string;
  /** All of the target's HTML so far. */
  html?: string;
  /** Each keeps some characters, drops some, and adds a text. */
  edits?: readonly (readonly [keep: number, drop: number, add: string])[];
  end?: true;
}
