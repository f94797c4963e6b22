import { Injectable } from '@nestjs/common';
import type { Request, Response } from 'express';
import { OriginPolicy } from '../access/origin-policy.js';
import { Refusal } from '../access/refusal.js';
import { Admission, requireAll } from '../delivery/admission.js';
import { Connections } from '../delivery/connections.js';
import { elementFormat } from '../delivery/element-format.js';
import { Flusher } from '../delivery/flusher.js';
import { PageConnections } from '../delivery/page-connections.js';
import { htmlFormat } from '../delivery/page-format.js';
import { pageQuery, searchOf } from '../delivery/page-query.js';
import { PROTOCOL } from '../delivery/protocol.js';
import { SlowClients } from '../delivery/slow-clients.js';
import { SocketOutlet } from '../delivery/socket-outlet.js';
import { sseEvent } from '../streams/event-stream.js';
import { openEventStream } from './sse-response.js';

const HTML = htmlFormat(
  'sse',
  (html, cursor) => Buffer.from(sseEvent(html, cursor)),
  (cursor) => Buffer.from(cursor ? `id: ${cursor}\n\n` : ':\n\n'),
);
const ELEMENT = elementFormat('sse-element', (json) => Buffer.from(`data: ${json}\n\n`));

/** Pages over server-sent events. */
@Injectable()
export class SseTransport {
  constructor(
    private readonly origins: OriginPolicy,
    private readonly admission: Admission,
    private readonly connections: Connections,
    private readonly pages: PageConnections,
    private readonly flusher: Flusher,
    private readonly slowClients: SlowClients,
  ) {}

  async serve(request: Request, response: Response): Promise<void> {
    this.origins.check(request);
    const search = searchOf(request);
    const isElement = search.get('protocol') === PROTOCOL;
    const { claims, cursors } = pageQuery(request, search);
    if (claims.length === 0) throw new Refusal(400, 'Name a stream: ?stream=TOKEN.');
    if (!response.socket) throw new Refusal(400, 'An event stream cannot be a pipelined request.');

    await this.connections.arrive(request.socket, async () => {
      const admitted = await this.admission.admit(request, claims);
      if (!isElement) requireAll(admitted);
      if (request.socket.destroyed || response.headersSent) return;
      allowOrigin(request, response);
      const socket = openEventStream(response);
      if (request.method === 'HEAD') return void response.end();

      const outlet = new SocketOutlet(socket, this.flusher, this.slowClients);
      const connection = this.pages.open(outlet, isElement ? ELEMENT : HTML);
      socket.on('close', () => connection.close('left'));
      connection.identify(admitted.user);
      // The element has a cursor for each stream.
      connection.start(admitted.verdicts, isElement ? search.getAll('cursor') : cursors);
    });
  }
}

/** An origin that got this far is allowed, and its browser needs to be told so. */
function allowOrigin({ headers: { origin } }: Request, response: Response): void {
  if (origin === undefined) return;
  response.vary('Origin').set({
    'Access-Control-Allow-Origin': origin,
    'Access-Control-Allow-Credentials': 'true',
  });
}
