import { Socket } from 'node:net';
import { Flow, type Query } from '../../live/reads/flow.js';
import type { ReadTracker } from '../../live/reads/read-tracker.js';
import { echoComment } from '../changes/echo-comment.js';
import { UNSEEN_DRIVER } from './endpoint.js';

/** The numbers that a connection's first message starts with: protocol 3, and a request for TLS. */
const [PROTOCOL_3, TLS_REQUEST] = [3, 1234];
/** Query, Parse and Bind: the messages that name a statement. */
const [QUERY, PARSE, BIND] = Buffer.from('QPB');
/** How many earlier queries of a connection may still be waiting for their results. */
const PIPELINE = 10;

type Write = (this: Socket, ...values: unknown[]) => boolean;

/**
 * Gives each socket that the process opens a flow of its own. Otherwise a reply, as from Redis, would
 * count as the work of whoever opened the socket, and pass on that one's queries.
 *
 * This also notices a driver that has no hooks here, such as a bundled copy of `pg`, by what it writes.
 * Its queries go into the socket's flow, so a page that they reach is stale, and not silently behind.
 */
export function watchSockets(
  tracker: ReadTracker,
  { onConnect, isOwn }: { onConnect: () => void; isOwn: (socket: Socket) => boolean },
): void {
  const sockets = new WeakMap<Socket, OpenedSocket>();
  const inspect = (socket: Socket, chunk: unknown): void => {
    let opened = sockets.get(socket);
    if (!opened) {
      const isPostgres =
        Buffer.isBuffer(chunk) && (isStartup(chunk) || isMessages(chunk)) && !isOwn(socket);
      sockets.set(socket, (opened = new OpenedSocket(socket, tracker, isPostgres)));
      if (isPostgres) onConnect();
    }
    if (opened.isUnclaimed && Buffer.isBuffer(chunk)) opened.noteQueries(chunk);
  };
  const write = Reflect.get(Socket.prototype, 'write') as Write;
  (Socket.prototype as unknown as { write: Write }).write = function (chunk, encoding, callback) {
    // A socket that a server has accepted is no client's.
    if (!(this as { server?: unknown }).server) inspect(this, chunk);
    return write.call(this, chunk, encoding, callback);
  };
}

class OpenedSocket {
  private readonly flow: Flow;
  /** The texts of its prepared statements, by name. */
  private readonly statements = new Map<string, string>();
  private running: Query[] = [];

  /** `isUnclaimed`: it leads to Postgres, and has not yet carried a query of a known driver. */
  constructor(
    socket: Socket,
    private readonly tracker: ReadTracker,
    public isUnclaimed: boolean,
  ) {
    this.flow = new Flow(tracker.tick());
    const emit = socket.emit.bind(socket) as (...values: unknown[]) => boolean;
    socket.emit = (event: string | symbol, ...values: unknown[]): boolean => {
      if (event !== 'data' && event !== 'readable') return emit(event, ...values);
      for (const query of this.running) query.arrivedAt = tracker.tick();
      return tracker.run(this.flow, () => emit(event, ...values));
    };
  }

  noteQueries(chunk: Buffer): void {
    const { tracker, flow } = this;
    const texts = this.textsIn(chunk);
    if (texts.some((text) => tracker.everything.isAwaiting((query) => isSentAs(query, text)))) {
      this.isUnclaimed = false;
      this.running = [];
      return;
    }
    for (const text of texts) {
      const query: Query = { text, values: undefined, destination: UNSEEN_DRIVER, sentAt: 0 };
      tracker.run(flow, () => tracker.send(query));
      this.running = [...this.running.slice(-PIPELINE), query];
    }
  }

  private textsIn(chunk: Buffer): (string | undefined)[] {
    const texts = [];
    for (const { type, body } of isStartup(chunk) ? [] : messagesIn(chunk)) {
      if (type !== QUERY && type !== PARSE && type !== BIND) continue;
      const [first = '', second = ''] = body.toString().split('\0', 2);
      if (type === PARSE) this.statements.set(first, second);
      texts.push(type === BIND ? this.statements.get(second) : type === PARSE ? second : first);
    }
    return texts;
  }
}

/** A statement without a text was prepared before the module started, and may be any query. */
function isSentAs(query: Query, text: string | undefined): boolean {
  if (query.destination === UNSEEN_DRIVER) return false;
  if (text === undefined || text === query.text) return true;
  return !!query.echo && text === query.text + echoComment(query.echo);
}

function isStartup(chunk: Buffer): boolean {
  if (chunk.length < 8 || chunk.readUInt32BE() !== chunk.length) return false;
  return [PROTOCOL_3, TLS_REQUEST].includes(chunk.readUInt16BE(4));
}

/** For a connection that is older than the module. */
function isMessages(chunk: Buffer): boolean {
  const isStatement = chunk[0] === QUERY || chunk[0] === PARSE || chunk[0] === BIND;
  const lengths = isStatement ? messagesIn(chunk).map(({ body }) => body.length + 5) : [];
  return isStatement && lengths.reduce((sum, length) => sum + length, 0) === chunk.length;
}

/** A message is a type, a length that counts itself, and a body. */
function messagesIn(chunk: Buffer): { type: number; body: Buffer }[] {
  const messages = [];
  for (let start = 0; start + 5 <= chunk.length;) {
    const end = start + 1 + chunk.readUInt32BE(start + 1);
    if (end < start + 5 || end > chunk.length) break;
    messages.push({ type: chunk[start]!, body: chunk.subarray(start + 5, end) });
    start = end;
  }
  return messages;
}
