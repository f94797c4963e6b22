import type { Express, Response } from 'express';
import { needsSeeOther } from './turbo-request.js';

type Method = (this: Response, ...values: unknown[]) => unknown;
type RenderCallback = (error: unknown, html?: string) => void;

// Each app has a response prototype of its own, so none of this touches another app.

/** Gives every response a property that is made when it is read. */
export function addToResponses(
  app: Express,
  name: string,
  make: (response: Response) => unknown,
): void {
  Object.defineProperty(app.response, name, {
    configurable: true,
    get(this: Response) {
      return make(this);
    },
    // Middleware of the library that this one replaces may still be mounted.
    set(this: Response, value: unknown) {
      Object.defineProperty(this, name, {
        value,
        configurable: true,
        writable: true,
        enumerable: true,
      });
    },
  });
}

/** Has `res.redirect(url)` answer Turbo's forms with 303. */
export function redirectFormsWithSeeOther({ response: prototype }: Express): void {
  const redirect = Reflect.get(prototype, 'redirect') as Method;
  prototype.redirect = function (this: Response, ...values: unknown[]): void {
    const status = values.length === 1 && needsSeeOther(this.req) ? [303] : [];
    redirect.call(this, ...status, ...values);
  };
}

/** Has `res.render`, and so `@Render`, take its HTML from `page`. */
export function renderPagesWith(
  app: Express,
  page: (response: Response, view: string, locals?: object) => Promise<string>,
): void {
  const render = Reflect.get(app.response, 'render') as Method;
  app.response.render = function (this: Response, view: string, ...rest: unknown[]): void {
    // A mounted Express app inherits this prototype, but has views of its own.
    if (this.app !== app) return void render.call(this, view, ...rest);
    const [locals, callback] = typeof rest[0] === 'function' ? [{}, rest[0]] : rest;
    const done = callback as RenderCallback | undefined;
    page(this, view, locals as object | undefined)
      .then((html) => (done ? done(null, html) : this.send(html)), done)
      .catch((error: unknown) => this.req.next?.(error));
  };
}
