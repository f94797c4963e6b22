import { Logger } from '@nestjs/common';
import type { Response } from 'express';
import { watched } from '../broadcast/watched-promise.js';
import { contextOf, mimeTypeOf } from '../express/turbo-request.js';
import type { Attributes } from '../streams/markup.js';
import { actionsOf, type Streams } from '../streams/streams.js';
import type { Given, Locals, Unchecked, View } from '../streams/view.js';
import type { Views } from '../views/views.js';
import { refuseFormat, sendStream } from './send-stream.js';
import { TurboStream } from './turbo-stream.decorator.js';

type SendView = <Needs = Unchecked>(
  view: View<Needs>,
  locals: Given<Needs>,
  stream: Attributes,
  onlyFormat?: boolean,
) => Promise<void>;

/**
 * `res.turboStream`. `stream` holds the element's attributes. With `onlyFormat`, a request that does
 * not ask for streams gets 406. A failure reaches Nest's exception filters, awaited or not.
 */
export interface TurboStreamResponse {
  append: SendView;
  prepend: SendView;
  replace: SendView;
  update: SendView;
  before: SendView;
  after: SendView;
  remove: (stream: Attributes, onlyFormat?: boolean) => Promise<void>;
  renderView: (spec: Streams, onlyFormat?: boolean) => Promise<void>;
  renderViews: (specs: Streams, onlyFormat?: boolean) => Promise<void>;
  compileView: (spec: Streams) => Promise<string>;
  compileViews: (specs: Streams) => Promise<string>;
  sendStream: typeof sendStream;
  mimeType: string;
  TurboStream: typeof TurboStream;
}

declare global {
  namespace Express {
    interface Response {
      readonly turboStream: TurboStreamResponse;
    }
  }
}

export function responseStreams(response: Response, views: Views): TurboStreamResponse {
  const request = response.req;
  const compile = async (streams: Streams): Promise<string> =>
    views.render(actionsOf(streams), contextOf(request));
  const answer = async (streams: Streams, onlyFormat?: boolean): Promise<void> => {
    if (!onlyFormat || !refuseFormat(response)) sendStream(response, await compile(streams));
  };
  const send = (streams: Streams, onlyFormat?: boolean): Promise<void> =>
    watched(answer(streams, onlyFormat), (error) =>
      request.next ? request.next(error) : Logger.error(error),
    );
  const action =
    (name: string): SendView =>
    (view, locals, stream, onlyFormat) =>
      send({ stream: withAction(name, stream), view, locals: locals as Locals }, onlyFormat);

  return {
    append: action('append'),
    prepend: action('prepend'),
    replace: action('replace'),
    update: action('update'),
    before: action('before'),
    after: action('after'),
    remove: (stream, onlyFormat) => send({ stream: withAction('remove', stream) }, onlyFormat),
    renderView: send,
    renderViews: send,
    compileView: compile,
    compileViews: compile,
    sendStream,
    mimeType: mimeTypeOf(request),
    TurboStream,
  };
}

/** The action comes first in the markup, and wins. */
function withAction(action: string, stream: Attributes): Attributes {
  return Object.assign({ action }, stream, { action });
}
