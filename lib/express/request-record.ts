import type { IncomingMessage } from 'node:http';
import type { Writable } from 'node:stream';
import type { Request, Response } from 'express';
import { RECORD } from '../log/cursor.js';

/** An answer that is sent in place of the next one. */
export interface TakeOver {
  answer(): void;
  /** Whether this is the call to replace; any other ends the take-over. Without it, any call is. */
  expects?(method: string, values: unknown[]): boolean;
}

/**
 * What the module knows of one request. It patches the methods of the request and its response
 * only when someone listens. Each patch is named before it is assigned, for the
 * garbage collector's sake: see docs/architecture.md.
 */
export class RequestRecord {
  /** The log's cursor when the request began. */
  cursor?: string = undefined;
  /** The log's cursor when the handler returned. */
  cursorAtAnswer?: string = undefined;
  /** It is the GET that follows a form's redirect. */
  followsForm = false;
  /** It came as OPTIONS, and was given its form's method. Middleware may drop a header, but not this. */
  isConverted = false;
  hasPassedValidation = false;
  /** It is for a connection, and the app's middleware and global guards have let it by. */
  isPastGuards = false;
  /** Called when a view writes a stream's source. */
  onSource?: () => void = undefined;
  takeOver?: TakeOver = undefined;
  private headListeners?: ((status: number) => void)[] = undefined;

  private constructor(private readonly request: Request) {}

  static of(request: IncomingMessage & { [RECORD]?: RequestRecord }): RequestRecord {
    return (request[RECORD] ??= new RequestRecord(request as Request));
  }

  /** For a value that may not be a request. */
  static find(value: object & { [RECORD]?: RequestRecord }): RequestRecord | undefined {
    return value[RECORD];
  }

  /** Node sends every head through `writeHead`, also if the app never calls it. The newest listener is first. */
  beforeHead(listener: (status: number) => void): void {
    if (this.headListeners) return void this.headListeners.unshift(listener);
    const listeners = (this.headListeners = [listener]);
    const response = this.request.res!;
    const writeHead = response.writeHead.bind(response) as (...values: unknown[]) => Response;
    const watched = (status: number, ...rest: unknown[]): Response => {
      for (const each of listeners) each(status);
      return writeHead(status, ...rest);
    };
    response.writeHead = watched;
  }

  /** Passes each successful page through `change`, before the app's middleware sees it. */
  beforePage(change: (html: string) => string): void {
    const response = this.request.res!;
    const send = response.send.bind(response);
    const changing = (body?: unknown): Response => {
      const type = String(response.getHeader('Content-Type') ?? 'text/html');
      const isPage =
        typeof body === 'string' && response.statusCode === 200 && type.startsWith('text/html');
      return send(isPage ? change(body) : body);
    };
    response.send = changing;
  }

  /** Multer fills the body late, from a parser that it pipes the request to. */
  afterParts(listener: () => void): void {
    const { request } = this;
    const pipe = request.pipe.bind(request);
    const watched = (parser: Writable, options?: object): Writable =>
      pipe(parser.prependOnceListener('finish', listener), options);
    request.pipe = watched as typeof request.pipe;
  }

  /** Express sets `request.route` before it runs one. */
  beforeRoute<Route>(listener: (route: Route) => void): void {
    let current: Route | undefined;
    Object.defineProperty(this.request, 'route', {
      configurable: true,
      enumerable: true,
      get: () => current,
      set(route: Route) {
        current = route;
        listener(route);
      },
    });
  }
}
