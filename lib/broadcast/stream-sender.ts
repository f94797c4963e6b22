import { Injectable } from '@nestjs/common';
import { BroadcastLog, type NamedMessage } from '../log/broadcast-log.js';
import { type Outgoing, Views } from '../views/views.js';
import { Publisher } from './publisher.js';
import { markWithRequest } from './request-id.js';

/** Renders streams once, apart from any request, and publishes them. */
@Injectable()
export class StreamSender {
  constructor(
    private readonly views: Views,
    private readonly publisher: Publisher,
    private readonly log: BroadcastLog,
  ) {}

  async send(name: string, outgoing: Outgoing, exceptRequest?: string): Promise<void> {
    if (typeof outgoing !== 'function') {
      if (!outgoing[0]) return;
      const { attributes } = outgoing[0];
      if (outgoing.length === 1 && attributes.action === 'refresh') {
        const requestId = attributes['request-id'] ?? exceptRequest;
        return this.publisher.refresh(name, { ...attributes, 'request-id': requestId });
      }
    }
    const html = this.views.render(outgoing, { stream: name, cursor: this.log.cursor });
    const message = (text: string): NamedMessage => ({
      kind: 'html',
      name,
      html: markWithRequest(text, exceptRequest),
    });
    return this.publisher.publish(
      name,
      typeof html === 'string' ? message(html) : html.then(message),
    );
  }
}
