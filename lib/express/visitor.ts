import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { finished } from 'node:stream/promises';
import type { Request } from 'express';
import type { Claim } from '../access/access-policy.js';
import { Refusal } from '../access/refusal.js';
import { debug } from '../config/debug.js';
import type { Admission, Admitted } from '../delivery/admission.js';
import type { Loopback, LoopbackRequest } from './loopback.js';
import type { StandIn, StandIns } from './stand-ins.js';

/** The ways into the app, which all visitors share. */
export interface Entrance {
  readonly loopback: Loopback;
  readonly admission: Admission;
  readonly standIns: StandIns;
  readonly routeTimeout: number;
  /** The path of `TurboConnectionController`. */
  readonly path: string;
}

/** The app's middleware or guards answered in place of letting a connection through. */
export class TurnedAway extends Refusal {
  constructor(status: number) {
    super(
      status >= 400 ? status : 403,
      `The app answered the connection's request with ${status}.`,
    );
  }
}

/** Headers that are about the handshake itself, not about who sent it. */
const HANDSHAKE_ONLY =
  /^(connection|upgrade|keep-alive|te|trailer|transfer-encoding|expect|range|accept-encoding|(proxy|sec-websocket|content|if)-.*)$/;

/** The client behind a socket, who makes requests to the app with the handshake's credentials. */
export class Visitor {
  private readonly socket: Socket;
  private readonly headers: IncomingHttpHeaders;
  private readonly search: string;

  constructor(
    private readonly entrance: Entrance,
    { socket, headers, url = '' }: IncomingMessage,
  ) {
    this.socket = socket.setMaxListeners(0); // Each request under way listens for its close.
    this.headers = Object.fromEntries(
      Object.entries(headers).filter(([name]) => !HANDSHAKE_ONLY.test(name)),
    );
    this.search = url.includes('?') ? url.slice(url.indexOf('?')) : '';
  }

  /**
   * An upgrade skips Express, so a request stands in for it, with a fresh look at the session.
   * `inside` runs once that has passed the app's middleware and global guards, in its own time.
   */
  pass<Result>(inside: (request: Request) => Promise<Result>): Promise<Result> {
    const { path } = this.entrance;
    const options = {
      method: 'GET',
      path: path + this.search,
      headers: { accept: 'text/event-stream' },
    };
    // Resolves without waiting for the request's end, or a disconnect could slip in between.
    return new Promise((resolve, reject) => {
      const standIn: StandIn = (request) => inside(request).then(resolve);
      this.fetch(options, statusOf, { standIn }).then((status) => {
        if (status !== 204)
          debug.client('middleware or a global guard answered %s with %d', path, status);
        reject(new TurnedAway(status));
      }, reject);
    });
  }

  admit(claims: readonly Claim[]): Promise<Admitted> {
    return this.pass((request) => this.entrance.admission.admit(request, claims));
  }

  /** Makes a request to the app, and resolves with what `read` makes of the answer. */
  fetch<Answer>(
    options: LoopbackRequest,
    read: (response: IncomingMessage) => Promise<Answer>,
    { body, standIn }: { body?: string; standIn?: StandIn } = {},
  ): Promise<Answer> {
    const { routeTimeout, loopback, standIns } = this.entrance;
    const headers = { ...this.headers, ...options.headers };
    const { outgoing, appEnd } = loopback.open(this.socket, { ...options, headers });
    let timer: NodeJS.Timeout;
    if (standIn) {
      standIns.expect(appEnd, (request) => {
        clearTimeout(timer);
        return standIn(request);
      });
    }
    const abort = (): unknown => outgoing.destroy();
    return new Promise<Answer>((resolve, reject) => {
      const fail = (error: unknown): void =>
        reject(
          error instanceof Refusal ? error : new Refusal(502, 'The route broke off its answer.'),
        );
      timer = setTimeout(() => {
        fail(
          new Refusal(504, `No whole answer came within limits.routeTimeout (${routeTimeout} ms).`),
        );
      }, routeTimeout);
      this.socket.once('close', abort);
      outgoing.on('error', fail);
      outgoing.on('response', (response) => void read(response).then(resolve, fail));
      outgoing.end(body);
    }).finally(() => {
      clearTimeout(timer);
      this.socket.off('close', abort);
      abort();
    });
  }
}

async function statusOf(response: IncomingMessage): Promise<number> {
  await finished(response.resume());
  return response.statusCode!;
}
