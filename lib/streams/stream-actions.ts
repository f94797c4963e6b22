import type { Attributes } from './markup.js';
import { type Content, type StreamAction, streamAction } from './stream-action.js';
import { describe } from './values.js';

/** Turbo's actions as methods. A builder collects them; a broadcast sends them. */
export abstract class StreamActions<Result> {
  /** Adds content at the end of the element with this id. */
  append<Needs>(target: string, content: Content<Needs>, attributes?: Attributes): Result {
    return this.aim('append', { target }, attributes, content);
  }

  /** Adds content at the start of the element with this id. */
  prepend<Needs>(target: string, content: Content<Needs>, attributes?: Attributes): Result {
    return this.aim('prepend', { target }, attributes, content);
  }

  /** Adds content in front of the element with this id. */
  before<Needs>(target: string, content: Content<Needs>, attributes?: Attributes): Result {
    return this.aim('before', { target }, attributes, content);
  }

  /** Adds content behind the element with this id. */
  after<Needs>(target: string, content: Content<Needs>, attributes?: Attributes): Result {
    return this.aim('after', { target }, attributes, content);
  }

  /** Puts content in place of the element with this id. */
  replace<Needs>(target: string, content: Content<Needs>, attributes?: Attributes): Result {
    return this.aim('replace', { target }, attributes, content);
  }

  /** Puts content in place of the children of the element with this id. */
  update<Needs>(target: string, content: Content<Needs>, attributes?: Attributes): Result {
    return this.aim('update', { target }, attributes, content);
  }

  /** `remove('x')` gives `<turbo-stream action="remove" target="x"></turbo-stream>`. */
  remove(target: string, attributes?: Attributes): Result {
    return this.aim('remove', { target }, attributes);
  }

  /** `append` for every element that matches a CSS selector. */
  appendAll<Needs>(targets: string, content: Content<Needs>, attributes?: Attributes): Result {
    return this.aim('append', { targets }, attributes, content);
  }

  /** `prepend` for every element that matches a CSS selector. */
  prependAll<Needs>(targets: string, content: Content<Needs>, attributes?: Attributes): Result {
    return this.aim('prepend', { targets }, attributes, content);
  }

  /** `before` for every element that matches a CSS selector. */
  beforeAll<Needs>(targets: string, content: Content<Needs>, attributes?: Attributes): Result {
    return this.aim('before', { targets }, attributes, content);
  }

  /** `after` for every element that matches a CSS selector. */
  afterAll<Needs>(targets: string, content: Content<Needs>, attributes?: Attributes): Result {
    return this.aim('after', { targets }, attributes, content);
  }

  /** `replace` for every element that matches a CSS selector. */
  replaceAll<Needs>(targets: string, content: Content<Needs>, attributes?: Attributes): Result {
    return this.aim('replace', { targets }, attributes, content);
  }

  /** `update` for every element that matches a CSS selector. */
  updateAll<Needs>(targets: string, content: Content<Needs>, attributes?: Attributes): Result {
    return this.aim('update', { targets }, attributes, content);
  }

  /** `remove` for every element that matches a CSS selector. */
  removeAll(targets: string, attributes?: Attributes): Result {
    return this.aim('remove', { targets }, attributes);
  }

  /** Has the page fetch itself again. `{ method: 'morph', scroll: 'preserve' }` does so in place. */
  refresh(attributes?: Attributes): Result {
    return this.aim('refresh', {}, attributes);
  }

  /** Takes the whole page to an http(s) or relative URL, also from inside a frame. */
  redirect(url: string): Result {
    return this.add(() => streamAction({ action: 'redirect', url: checkUrl(url) }));
  }

  /** A custom action, which the page defines in `Turbo.StreamActions`. */
  action<Needs>(name: string, attributes?: Attributes, content?: Content<Needs>): Result {
    return this.aim(name, {}, attributes, content);
  }

  /** Takes a factory, so that a subclass can turn a failed check into a rejection. */
  protected abstract add(create: () => StreamAction): Result;

  private aim(action: string, aim: Attributes, attributes?: Attributes, content?: unknown): Result {
    // Spread twice: the action and its target come first in the markup, and always win.
    const own = { action, ...aim };
    return this.add(() => streamAction({ ...own, ...attributes, ...own }, content as Content));
  }
}

function checkUrl(url: unknown): string {
  const parsed = typeof url === 'string' && url !== '' && URL.parse(url, 'http://relative.invalid');
  if (parsed && /^https?:$/.test(parsed.protocol)) return url;
  throw new TypeError(`redirect takes an http(s) or relative URL, but got ${describe(url)}.`);
}
