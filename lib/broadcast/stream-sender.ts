import { Injectable } from '@nestjs/common';
import { BroadcastLog, type NamedMessage } from '../log/broadcast-log.js';
import { type Outgoing, Views } from '../views/views.js';
import { withoutCsrfTokens } from './csrf-mark.js';
import { Holds } from './holds.js';
import { Publisher } from './publisher.js';
import { markWithRequest } from './request-id.js';

/** Renders streams once, apart from any request, and publishes them. */
@Injectable()
export class StreamSender {
  constructor(
    private readonly views: Views,
    private readonly publisher: Publisher,
    private readonly log: BroadcastLog,
    private readonly holds: Holds,
  ) {}

  /** Heeds `hold` and `suppress`. */
  async send(name: string, outgoing: Outgoing, exceptRequest?: string): Promise<void> {
    if (this.holds.isSuppressed) return;
    const { send, rendered } = this.prepare(name, outgoing, exceptRequest);
    return this.holds.submit(send, rendered);
  }

  async sendNow(name: string, outgoing: Outgoing, exceptRequest?: string): Promise<void> {
    return this.prepare(name, outgoing, exceptRequest).send();
  }

  private prepare(
    name: string,
    outgoing: Outgoing,
    exceptRequest: string | undefined,
  ): { send: () => Promise<void>; rendered?: unknown } {
    if (typeof outgoing !== 'function') {
      if (!outgoing[0]) return { send: async () => {} };
      const { attributes } = outgoing[0];
      if (outgoing.length === 1 && attributes.action === 'refresh') {
        const requestId = attributes['request-id'] ?? exceptRequest;
        return {
          send: () => this.publisher.refresh(name, { ...attributes, 'request-id': requestId }),
        };
      }
    }
    const html = this.views.render(outgoing, { stream: name, cursor: this.log.cursor });
    const message = (text: string): NamedMessage =>
      this.publisher.checked({
        kind: 'html',
        name,
        html: markWithRequest(withoutCsrfTokens(text), exceptRequest),
      });
    const rendered = typeof html === 'string' ? message(html) : html.then(message);
    return { rendered, send: () => this.publisher.publish(name, rendered) };
  }
}
