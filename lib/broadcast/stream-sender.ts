import { Injectable } from '@nestjs/common';
import { renderActions, type StreamAction } from '../streams/stream-action.js';
import { type Markup, Views } from '../views/views.js';
import { BroadcastLog } from './log/broadcast-log.js';
import { type NamedMessage, Publisher } from './publisher.js';
import { markWithRequest } from './request-id.js';

/** Checked actions, or a view that writes stream elements itself. */
export type Outgoing = readonly StreamAction[] | Markup;

export function markupOf(outgoing: Outgoing): Markup {
  return typeof outgoing === 'function' ? outgoing : (render) => renderActions(outgoing, render);
}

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
    const html = this.views.render(markupOf(outgoing), { stream: name, cursor: this.log.cursor });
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
