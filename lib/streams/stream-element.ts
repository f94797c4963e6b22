import { sseEvent } from './event-stream.js';
import { type Attributes, openTag } from './markup.js';
import { describe, isRecord } from './values.js';

/** One `<turbo-stream>` element around trusted HTML. */
export class StreamElement {
  readonly attributes: Attributes;
  readonly html: string;
  private readonly markup: string;

  constructor(attributes: Attributes, html = '') {
    if (!isRecord(attributes) || typeof html !== 'string') {
      throw new TypeError(
        'A stream element takes attributes and a string of HTML, ' +
          `but got ${describe(attributes)} and ${describe(html)}.`,
      );
    }
    this.attributes = { ...attributes };
    this.html = html;
    const template = isBare(attributes.action) ? '' : `<template>${html}</template>`;
    this.markup = `${openTag('turbo-stream', attributes)}${template}</turbo-stream>`;
  }

  /** `<turbo-stream action="append" target="x"><template>…</template></turbo-stream>` */
  toHtml(): string {
    return this.markup;
  }

  /** A whole server-sent event, with one `data:` line for each line of HTML. */
  toSseMessage(): string {
    return sseEvent(this.markup);
  }

  /** The text of a WebSocket frame. */
  toWebSocketMessage(): string {
    return this.markup;
  }

  toString(): string {
    return this.markup;
  }
}

/** Whether an action has no template. */
export function isBare(action: unknown): boolean {
  return action === 'remove' || action === 'refresh';
}
