import { closest, matches, on } from './dom.js';
import type { Session } from './session.js';

/** Stream actions may bring such an element. One look serves all that come within this time. */
const LOOK_DELAY = 100;
const RETRY_DELAY = 2000;
const ROW_BUTTONS = '[data-turbo-add], [data-turbo-remove]';
const PARTS = `${ROW_BUTTONS}, [data-turbo-autosubmit], [data-turbo-progress], [data-turbo-dialog]`;

/** The scripts that only some pages need. Each is served under its name. */
export interface Scripts {
  parts: typeof import('./forms/form-features.js');
  pipes: typeof import('./render/pipe-renders.js');
  errors: typeof import('./forms/errors.js');
  refreshes: typeof import('./refresh/refreshes.js');
  actions: typeof import('./actions/actions.js');
  sort: typeof import('./lists/sort.js');
  more: typeof import('./lists/more.js');
}
export type Import = (name: keyof Scripts, attempt: number) => Promise<object>;

/** A page loads these if it has one of the elements. */
const SELECTORS: [keyof Scripts, string][] = [
  ['parts', PARTS],
  [
    'actions',
    '[data-turbo-optimistic], [data-turbo-sort], [data-turbo-autosubmit][method]:not([method=get])',
  ],
  ['sort', '[data-turbo-sort]'],
  ['more', '[data-turbo-more]'],
];

/** Loads and starts a script when it is needed. One that has failed is tried again the next time. */
export class OnDemand {
  readonly #import: Import;
  #session!: Session;
  #timer?: number;
  readonly #loading = new Map<string, Promise<unknown>>();
  readonly #started = new Set<string>();
  #failures = 0;

  constructor(load: Import) {
    this.#import = load;
  }

  start(session: Session): void {
    this.#session = session;
    this.loadForElements();
    on(window, 'turbo:load turbo:frame-render focusin submit', () => this.loadForElements());
    session.renderer.on('touch', () => {
      if (!this.#timer) this.#timer = setTimeout(() => this.loadForElements(), LOOK_DELAY);
    });
    // If the user clicks or types before the script has loaded, the event is dispatched again.
    on(window, 'click input', async ({ target, type }) => {
      const { form } = target as HTMLInputElement;
      const isEarly =
        type === 'click' ? closest(target as Node, ROW_BUTTONS) : matches(form, PARTS);
      if (isEarly && !this.#started.has('parts') && (await this.need('parts')))
        target!.dispatchEvent(new Event(type, { bubbles: true }));
    });
  }

  loadForElements(): void {
    this.#timer = undefined;
    for (const [name, selector] of SELECTORS)
      if (!this.#loading.has(name) && document.querySelector(selector)) void this.need(name);
  }

  need<Name extends keyof Scripts>(name: Name): Promise<Scripts[Name] | undefined> {
    if (!this.#loading.has(name)) this.#loading.set(name, this.#load(name));
    return this.#loading.get(name) as Promise<Scripts[Name] | undefined>;
  }

  /** Like `need`, but it keeps trying. */
  async waitFor<Name extends keyof Scripts>(name: Name): Promise<Scripts[Name]> {
    for (;;) {
      const script = await this.need(name);
      if (script) return script;
      await new Promise((resolve) => setTimeout(resolve, RETRY_DELAY));
    }
  }

  async #load(name: keyof Scripts): Promise<object | undefined> {
    const script: { start?(session: Session): void } | undefined = await this.#import(
      name,
      this.#failures,
    ).catch(() => undefined);
    script?.start?.(this.#session);
    if (script) this.#started.add(name);
    else if (this.#loading.delete(name)) this.#failures++;
    return script;
  }
}
