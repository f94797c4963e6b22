import { get, type IncomingMessage } from 'node:http';
import { createParser } from 'eventsource-parser';
import { expect, onTestFinished } from 'vitest';
import { type ClientOptions, WebSocket } from 'ws';

type Headers = Record<string, string>;

export interface Listener {
  status: number;
  /** The body of a refusal. */
  body: string;
  messages: string[];
  cursor?: string;
  closed: boolean;
  close(): void;
  pause(): void;
  resume(): void;
}

export function query(streams: string | string[], cursor?: string) {
  const search = new URLSearchParams([streams].flat().map((stream) => ['stream', stream]));
  if (cursor !== undefined) search.set('cursor', cursor);
  return `?${search.toString()}`;
}

async function textOf(response: IncomingMessage) {
  return Buffer.concat(await response.toArray()).toString();
}

export function sse(url: string, headers: Headers = {}) {
  return new Promise<Listener & { response: IncomingMessage }>((resolve, reject) => {
    const request = get(url, { headers, agent: false }, (response) => {
      const client = {
        response,
        status: response.statusCode!,
        body: '',
        messages: [] as string[],
        cursor: undefined as string | undefined,
        closed: false,
        close: () => void request.destroy(),
        pause: () => void response.pause(),
        resume: () => void response.resume(),
      };
      response.on('error', () => {}).on('close', () => (client.closed = true));
      if (client.status !== 200)
        return void textOf(response).then((body) => resolve({ ...client, body }));
      const parser = createParser({
        onEvent: ({ data, id }) => {
          client.messages.push(data);
          client.cursor = id ?? client.cursor;
        },
      });
      let rest = '';
      response.setEncoding('utf8').on('data', (chunk: string) => {
        const blocks = (rest + chunk).split('\n\n');
        rest = blocks.pop()!;
        for (const block of blocks) {
          parser.feed(`${block}\n\n`);
          // The parser reports no event that has only an id.
          client.cursor = /^\n*id: (.*)$/.exec(block)?.[1] ?? client.cursor;
        }
      });
      resolve(client);
    });
    request.on('error', reject);
    onTestFinished(() => void request.destroy());
  });
}

export function ws(
  url: string,
  headers: Headers = {},
  options: ClientOptions & { protocol?: string } = {},
) {
  const socket = new WebSocket(url.replace('http', 'ws'), options.protocol, {
    headers,
    ...options,
  });
  onTestFinished(() => socket.terminate());
  const client = {
    socket,
    status: 200,
    body: '',
    messages: [] as string[],
    closed: false,
    code: undefined as number | undefined,
    close: () => socket.terminate(),
    pause: () => socket.pause(),
    resume: () => socket.resume(),
  };
  socket.on('message', (data: Buffer) => client.messages.push(data.toString()));
  socket.on('close', (code) => Object.assign(client, { closed: true, code }));
  return new Promise<typeof client>((resolve, reject) => {
    socket.on('open', () => resolve(client)).on('error', reject);
    socket.on('unexpected-response', (_request, response) => {
      void textOf(response).then((body) =>
        resolve({ ...client, status: response.statusCode!, body }),
      );
    });
  });
}

/** Both built-in endpoints for HTML clients, to run one test on each. */
export const TRANSPORTS: [
  string,
  (base: string, search: string, headers?: Headers) => Promise<Listener>,
][] = [
  ['SSE', (base, search, headers) => sse(`${base}/turbo/sse${search}`, headers)],
  ['WebSocket', (base, search, headers) => ws(`${base}/turbo/ws${search}`, headers)],
];

/** A client that speaks in envelopes. `ask` resolves with the `response` of the first answer. */
export async function json(url: string, headers?: Headers, options?: ClientOptions) {
  const client = await ws(
    new URL(url).pathname === '/' ? `${url}/turbo/ws` : url,
    headers,
    options,
  );
  const answers = new Map<number, (response: any) => void>();
  const events: any[] = [];
  client.socket.on('message', (data: Buffer) => {
    const envelope = JSON.parse(data.toString());
    const answer = answers.get(envelope.request?.id);
    answers.delete(envelope.request?.id);
    if (answer) answer(envelope.response);
    else events.push(envelope);
  });
  let lastId = 0;
  const ask = (type: string, message: unknown) =>
    new Promise<any>((resolve) => {
      answers.set(++lastId, resolve);
      client.socket.send(JSON.stringify({ id: lastId, type, message }));
    });
  return Object.assign(client, {
    events,
    ask,
    route: (method: string, route: string, rest?: object) =>
      ask('route', { method, route, ...rest }),
    subscribe: (eventName: string, rest?: object) => ask('subscription', { eventName, ...rest }),
    /** The bodies of all events so far. An answer to a new message comes after them. */
    bodies: async () => {
      await ask('unsubscription', { eventName: 'nothing' });
      return events.map((event) => event.response.body);
    },
  });
}

/** The content of each message's template, or `refresh`. */
export function contents({ messages }: { messages: string[] }) {
  return messages.map(
    (html) => /<template>(.*)<\/template>/s.exec(html)?.[1] ?? /action="(\w+)"/.exec(html)?.[1],
  );
}

export function seeContents(client: { messages: string[] }, expected: string[]) {
  return expect.poll(() => contents(client)).toEqual(expected);
}

/** A client in the first protocol of the browser element. */
export async function element(
  url: string,
  streams: { token: string; cursor?: string }[],
  headers?: Headers,
) {
  const client = await ws(`${url}/turbo/ws`, headers, { protocol: 'turbo-live.v1' });
  client.socket.send(JSON.stringify({ streams: streams.map((s) => ({ cursor: '', ...s })) }));
  const all = () => client.messages.map((text) => JSON.parse(text));
  await expect.poll(() => client.closed || client.messages.length > 0).toBe(true);
  return Object.assign(client, {
    all,
    /** The content of each broadcast, and `gap` for each gap. */
    seen: () =>
      all().flatMap(({ type, html }) =>
        type === 'html' ? contents({ messages: [html] }) : type === 'gap' ? ['gap'] : [],
      ),
    cursor: () => all().findLast(({ cursor }) => cursor)?.cursor as string | undefined,
  });
}
