import { type ClientRequest, type OutgoingHttpHeaders, request, type Server } from 'node:http';
import type { Socket } from 'node:net';
import { type Duplex, duplexPair } from 'node:stream';
import { sideDoor } from './upgrades.js';

export interface LoopbackRequest {
  readonly method: string;
  readonly path: string;
  readonly headers: OutgoingHttpHeaders;
}

const FACTS = [
  'remoteAddress',
  'remoteFamily',
  'remotePort',
  'localAddress',
  'localPort',
  'encrypted',
  'authorized',
  'getPeerCertificate',
];

/**
 * Real HTTP to the app over a pair of in-memory sockets. Node parses the request and the answer, so
 * the app cannot tell it from any other, and no two requests share any state.
 */
export class Loopback {
  private readonly door: Server;

  constructor(server: Server) {
    this.door = sideDoor(server);
  }

  /** `appEnd` becomes the app's `req.socket`, and has the addresses of `peer`. */
  open(peer: Socket, options: LoopbackRequest): { outgoing: ClientRequest; appEnd: Duplex } {
    const [ownEnd, appEnd] = duplexPair();
    const outgoing = request({
      ...options,
      setHost: false,
      createConnection: () => ownEnd as Socket,
    });
    disguise(appEnd, peer);
    // What the app wrote before it hung up is still read; a client that leaves aborts the app.
    appEnd.on('close', () => ownEnd.push(null));
    ownEnd.on('close', () => appEnd.destroy());
    this.door.emit('connection', appEnd);
    return { outgoing, appEnd };
  }
}

function disguise(end: Duplex, peer: Socket): void {
  const self = (): Duplex => end;
  const socket: Record<string, unknown> = {
    address: () => peer.address(),
    setTimeout: self,
    setNoDelay: self,
    setKeepAlive: self,
  };
  for (const name of FACTS) {
    const fact: unknown = Reflect.get(peer, name);
    if (fact !== undefined) socket[name] = typeof fact === 'function' ? fact.bind(peer) : fact;
  }
  Object.assign(end, socket);
}
