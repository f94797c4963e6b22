import { createHmac } from 'node:crypto';
import { connect } from 'node:net';

/** A client's text frame. A mask of zeros is valid, and leaves the text as it is. */
export function frame(text) {
  const size =
    text.length < 126 ? [0x80 | text.length] : [0xfe, text.length >> 8, text.length & 255];
  return Buffer.concat([Buffer.from([0x81, ...size, 0, 0, 0, 0]), Buffer.from(text)]);
}

export const get = (path, headers = '') =>
  `GET ${path} HTTP/1.1\r\nHost: 127.0.0.1\r\n${headers}\r\n`;

export const upgrade = (path, headers = '') =>
  get(
    path,
    'Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n' +
      `Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n${headers}`,
  );

const search = (streams) => streams.map((name) => `stream=${name}`).join('&');

function sign(name) {
  const payload = Buffer.from(JSON.stringify(name)).toString('base64');
  return `${payload}--${createHmac('sha256', 'bench').update(payload).digest('hex')}`;
}

/** A page's list of streams, in the element's protocol. It has the first `kept` of them already. */
export function list(names, { kept = 0, cursor = '' } = {}) {
  const streams = names.map((name, n) => ({
    token: sign(name),
    cursor,
    kept: n < kept ? name : undefined,
  }));
  return [frame(JSON.stringify({ id: 1, streams })), '"cursor"'];
}

/** For each kind of client: what to send, and what to wait for after it. */
export const GREETINGS = {
  sse: (streams) => [[get(`/turbo/sse?${search(streams)}`), '200 OK']],
  ws: (streams) => [[upgrade(`/turbo/ws?${search(streams)}`), ' 101 ']],
  element: (streams) => [
    [upgrade('/turbo/ws', 'Sec-WebSocket-Protocol: turbo-live.v1\r\n'), ' 101 '],
    [
      frame(JSON.stringify({ streams: streams.map((token) => ({ token, cursor: '' })) })),
      '"cursor"',
    ],
  ],
  page: (streams, options) => [
    [upgrade('/turbo/ws', 'Sec-WebSocket-Protocol: turbo-live.v2\r\n'), ' 101 '],
    list(streams, options),
  ],
  nchan: (streams) => [[upgrade(`/sub?ids=${streams.join()}`), ' 101 ']],
  json: (streams) => [
    [upgrade('/turbo/ws'), ' 101 '],
    ...streams.map((eventName) => [
      frame(JSON.stringify({ type: 'subscription', message: { eventName } })),
      '"status":200',
    ]),
  ],
  'socket.io': (rooms) => [
    [upgrade('/socket.io/?EIO=4&transport=websocket'), '"sid"'],
    [frame(`40${JSON.stringify({ rooms })}`), '40{'],
  ],
};

/** Raw sockets, so that the clients take as little of the machine as they can. */
export async function open(port, steps = []) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true }).setEncoding('latin1');
  // The close that follows an error fails whatever waits.
  return talk(
    socket.on('error', () => {}),
    steps,
  );
}

export async function talk(socket, steps) {
  for (const [request, expected] of steps) {
    socket.write(request);
    let text = '';
    await new Promise((resolve, reject) => {
      const fail = () => reject(new Error(`Expected ${expected}, but got: ${text}`));
      const read = (chunk) =>
        (text += chunk).includes(expected) && resolve(socket.off('data', read).off('close', fail));
      socket.on('data', read).on('close', fail);
    });
  }
  return socket;
}

/** Runs a task for each number below `count`, several at a time. */
export async function inParallel(count, task, lanes = 50) {
  let next = 0;
  const lane = async () => {
    while (next < count) await task(next++);
  };
  await Promise.all(Array.from({ length: lanes }, lane));
}
