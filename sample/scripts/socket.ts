import type { ClientEnvelope, ServerEnvelope } from 'nestjs-hotwire';
import { WebSocket } from 'ws';

/** Sends one message to the running sample, and hands on each envelope that comes back. */
export function send(
  message: ClientEnvelope,
  receive: (envelope: ServerEnvelope) => void,
): WebSocket {
  const url = `ws://${process.env.HOST ?? 'localhost'}:${process.env.PORT ?? 3000}/turbo/ws`;
  const socket = new WebSocket(url);
  socket.on('open', () => socket.send(JSON.stringify(message)));
  socket.on('message', (data: Buffer) => receive(JSON.parse(data.toString()) as ServerEnvelope));
  socket.on('error', () => {
    console.error(`Could not reach ${url}. Is "npm start" running?`);
    process.exitCode = 1;
  });
  return socket;
}
