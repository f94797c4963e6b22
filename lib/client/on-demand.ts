import { closest, matches, on } from './dom.js';
import type { Session } from './session.js';

const ROW_BUTTONS = '[data-turbo-add], [data-turbo-remove]';
const PARTS = `${ROW_BUTTONS}, [data-turbo-autosubmit], [data-turbo-progress], [data-turbo-dialog]`;

/** The scripts that only some pages need. Each is served under its name. */
export interface Scripts {
  parts: typeof import('./forms/form-features.js');
  pipes: typeof import('./render/pipe-renders.js');
  errors: typeof import('./forms/errors.js');
}
export type Import = (name: keyof Scripts, attempt: number) => Promise<object>;

/** A page loads these if it has one of the elements. */
const SELECTORS: [keyof Scripts, string][] = [['parts', PARTS]];

/** Loads and starts a script when it is needed. One that has failed is tried again the next time. */
export class OnDemand {
  readonly #import: Import;
  readonly #session: Session;
  readonly #loading = new Map<string, Promise<unknown>>();
  readonly #started = new Set<string>();
  #failures = 0;

  constructor(load: Import, session: Session) {
    this.#import = load;
    this.#session = session;
  }

  start(): void {
    this.loadForElements();
    on(window, 'turbo:load turbo:frame-render focusin', () => this.loadForElements());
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
    for (const [name, selector] of SELECTORS)
      if (!this.#loading.has(name) && document.querySelector(selector)) void this.need(name);
  }

  need<Name extends keyof Scripts>(name: Name): Promise<Scripts[Name] | undefined> {
    if (!this.#loading.has(name)) this.#loading.set(name, this.#load(name));
    return this.#loading.get(name) as Promise<Scripts[Name] | undefined>;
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
