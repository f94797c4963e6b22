import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import type { Request } from 'express';
import type { Claim } from '../access/access-policy.js';
import { Refusal } from '../access/refusal.js';
import { debug } from '../config/debug.js';
import type { Admission, Admitted } from '../delivery/admission.js';
import { type Door, Loopback, type LoopbackRequest } from './loopback.js';
import type { RawAnswer } from './raw-answer.js';
import type { StandIn } from './stand-ins.js';

/** The ways into the app, which all visitors share. */
export interface Entrance {
  readonly door: Door;
  readonly admission: Admission;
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
  private readonly headers: IncomingHttpHeaders = {};
  private readonly search: string;

  constructor(
    private readonly entrance: Entrance,
    { socket, headers, url = '' }: IncomingMessage,
  ) {
    this.socket = socket.setMaxListeners(0); // Each request under way listens for its close.
    for (const name in headers) if (!HANDSHAKE_ONLY.test(name)) this.headers[name] = headers[name];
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
      let hasPassed = false;
      const standIn: StandIn = (request) =>
        inside(request).then((result) => {
          hasPassed = true;
          resolve(result);
        });
      this.fetch(options, { standIn }).then(({ status }) => {
        if (hasPassed) return;
        debug.client('middleware or a global guard answered %s with %d', path, status);
        reject(new TurnedAway(status));
      }, reject);
    });
  }

  admit(claims: readonly Claim[]): Promise<Admitted> {
    return this.pass((request) => this.entrance.admission.admit(request, claims));
  }

  /** Makes a request to the app. `check` sees the answer as it grows, and ends it by throwing. */
  fetch(
    request: LoopbackRequest,
    { check, standIn }: { check?: (answer: RawAnswer) => void; standIn?: StandIn },
  ): Promise<RawAnswer> {
    const { routeTimeout, door } = this.entrance;
    return new Promise((resolve, reject) => {
      const abort = (): unknown => loopback.socket.destroy();
      const fail = (error: unknown): void => {
        reject(error);
        abort();
      };
      const timer = setTimeout(() => {
        fail(
          new Refusal(504, `No whole answer came within limits.routeTimeout (${routeTimeout} ms).`),
        );
      }, routeTimeout);
      const loopback: Loopback = new Loopback(this.socket, {
        onData(answer) {
          try {
            check?.(answer);
          } catch (error) {
            fail(error);
          }
        },
        onEnd: (answer) => {
          clearTimeout(timer);
          this.socket.off('close', abort);
          if (answer) resolve(answer);
          else reject(new Refusal(502, 'The route broke off its answer.'));
        },
      });
      // Named first, for the garbage collector's sake: see docs/architecture.md.
      const arrive: StandIn = (passed) => {
        clearTimeout(timer);
        return standIn!(passed);
      };
      if (standIn) loopback.socket.standIn = arrive;
      this.socket.on('close', abort);
      loopback.send(door, { ...request, headers: { ...this.headers, ...request.headers } });
    });
  }
}
