import { type ClientMessage, PROTOCOL, type ServerMessage } from '../delivery/protocol.js';

/** How long a WebSocket may take to open before it counts as blocked. */
const OPEN_TIMEOUT = 5000;

/** The server's, once it has said. */
let heartbeat = 15_000;
let lastHeard = 0;

/** Whether a heartbeat is overdue, as after sleep, when timers have not run. */
export function isQuiet(): boolean {
  return Date.now() - lastHeard > heartbeat * 1.5;
}

/** One attempt: a WebSocket if there is a path for it and it gets through, else SSE. Returns `close`. */
export function open(
  paths: { ws: string | null; sse: string },
  streams: ClientMessage['streams'],
  onMessage: (message: ServerMessage) => void,
  onLost: () => void,
): () => void {
  let channel: WebSocket | EventSource | undefined;
  let abort = new AbortController();
  let watchdog: number;
  let fallBack = false;

  const close = (): void => {
    clearTimeout(watchdog);
    abort.abort();
    channel?.close();
  };
  const fail = (): void => {
    close();
    if (fallBack) connect(null);
    else onLost();
  };
  const expect = (timeout = heartbeat * 2 + 1000): void => {
    lastHeard = Date.now();
    clearTimeout(watchdog);
    watchdog = setTimeout(fail, timeout);
  };
  const listen = (name: string, listener: (event: MessageEvent<string>) => void): void =>
    channel?.addEventListener(name, listener as EventListener, { signal: abort.signal });

  const connect = (ws: string | null): void => {
    abort = new AbortController();
    fallBack = !!ws;
    const url = new URL(ws ?? paths.sse, location.href);
    if (ws) {
      url.protocol = url.protocol.replace('http', 'ws');
      try {
        channel = new WebSocket(url, PROTOCOL);
      } catch {
        return fail(); // Some browsers throw where a content security policy forbids it.
      }
      listen('open', () => {
        expect();
        (channel as WebSocket).send(JSON.stringify({ streams }));
      });
    } else {
      url.searchParams.set('protocol', PROTOCOL);
      for (const { token, cursor } of streams) {
        url.searchParams.append('stream', token);
        url.searchParams.append('cursor', cursor);
      }
      channel = new EventSource(url);
    }
    expect(ws ? OPEN_TIMEOUT : Math.max(OPEN_TIMEOUT, heartbeat * 2));
    listen('error', fail);
    listen('close', fail);
    listen('message', ({ data }) => {
      const message = JSON.parse(data) as ServerMessage;
      if (message.type === 'welcome') {
        heartbeat = message.heartbeat;
        fallBack = false;
      }
      expect();
      onMessage(message);
    });
  };

  connect(paths.ws);
  return close;
}
