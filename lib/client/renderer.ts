import type { Activity } from './activity.js';
import { type Fetched, loadFrames } from './fresh-page.js';
import { Keeper, wouldBeMissed } from './keeper.js';
import { PERMANENT } from './page-renders.js';
import type { Outcome } from './refresh.js';
import type { Due } from './refreshes.js';
import { markStale, sourcesIn, TAG } from './sources.js';
import { all, on, type RenderEvent, Turbo } from './turbo.js';
import { isUnsaved, type Work } from './work.js';

/** Renders a fresh copy of the page around the person's work, or says what work stands against it. */
export class Renderer {
  readonly #work: Work;
  readonly #activity: Activity;
  readonly #onFrame: (frame: Element, response: Response) => void;
  /** For the visit that is under way. */
  #hooks?: { beforeRender(event: RenderEvent): void; afterRender(): void };

  constructor(
    work: Work,
    activity: Activity,
    onFrame: (frame: Element, response: Response) => void,
  ) {
    this.#work = work;
    this.#activity = activity;
    this.#onFrame = onFrame;
  }

  start(): void {
    on(document, 'turbo:before-render', (event: RenderEvent) => this.#hooks?.beforeRender(event));
    on(document, 'turbo:render', () => this.#hooks?.afterRender());
    // Without its `open`, a modal dialog is hidden, and the page stays inert.
    on(document, 'turbo:morph-element', ({ target }) => {
      const dialog = target as HTMLDialogElement;
      if (!dialog.matches('dialog:modal:not([open])')) return;
      dialog.toggleAttribute('open');
      dialog.close();
    });
  }

  isHeldBy(homeless: Element[]): boolean {
    const work = [...this.#work.list().filter(wouldBeMissed), ...sourcesIn()];
    return homeless.some((element) => work.includes(element as HTMLElement));
  }

  /** Resolves with the outcome, or with the work that the fresh page has no place for. */
  async render(
    { page, html, response }: Fetched,
    refresh: Due,
    isInterrupted: () => boolean,
    prepare: (newBody: HTMLElement) => void,
  ): Promise<Outcome | Element[]> {
    const [own, fresh] = [document, page].map((each) => Turbo.PageSnapshot.fromDocument(each));
    const isOtherPage = response.redirected && new URL(response.url).pathname !== location.pathname;
    const hasOtherAssets =
      own!.headSnapshot.trackedElementSignature !== fresh!.headSnapshot.trackedElementSignature;
    if (isOtherPage || hasOtherAssets || !fresh!.isVisitable) {
      if (isInterrupted()) return 'interrupted';
      const work = this.#work.list().filter(isUnsaved);
      if (work[0]) return work;
      if (isOtherPage) location.replace(response.url.replace(/[?&]turbo_fresh=\w+/, ''));
      else location.reload();
      return 'done';
    }

    // Only a morph keeps work, so a page with any is morphed whatever was asked for.
    const isGentle = refresh.cause !== 'broadcast' || !!this.#work.list()[0];
    const options = isGentle ? { method: 'morph', scroll: 'preserve' } : refresh;
    const morphs = (options.method ?? own!.refreshMethod) === 'morph';
    const frames = morphs ? await loadFrames(page) : new Map<string, Response>();
    if (isInterrupted()) return 'interrupted';
    const { homeless } = new Keeper(this.#work.list(), page.body);
    if (homeless[0]) return homeless;

    return this.#visit(html, options, ({ detail }) => {
      const work = this.#work.list();
      detail.newBody.replaceChildren(...page.body.childNodes);
      const keeper = new Keeper(work, detail.newBody);
      if (this.#activity.isHandling || keeper.homeless[0] || (!morphs && work[0])) return undefined;
      prepare(detail.newBody);
      // A morph gives both attributes back.
      for (const id of frames.keys()) document.getElementById(id)?.removeAttribute('refresh');
      const repaired = refresh.cause === 'broadcast' ? [] : all(`${PERMANENT}:has(${TAG})`);
      for (const element of repaired) element.removeAttribute('data-turbo-permanent');
      const { render } = detail;
      detail.render = (current, next) => keeper.around(() => render(current, next));
      return () =>
        all('turbo-frame').forEach(
          (frame) => frames.has(frame.id) && this.#onFrame(frame, frames.get(frame.id)!),
        );
    });
  }

  /** Has Turbo render a page that is fetched already. `beforeRender` returns what to do after, or calls it off. */
  #visit(
    responseHTML: string,
    refresh: object,
    beforeRender: (event: RenderEvent) => (() => void) | undefined,
  ): Promise<Outcome> {
    const { session, navigator } = Turbo;
    const { view } = session;
    const url = new URL(location.href);
    if (!session.applicationAllowsVisitingLocation(url)) {
      delete document.body.dataset.turboRefresh;
      markStale();
      return Promise.resolve('done');
    }
    const rendered = view.lastRenderedLocation;
    // Turbo morphs only under the path that it rendered.
    view.lastRenderedLocation = url;
    const response = { statusCode: 200, responseHTML };
    const options = { action: 'replace', shouldCacheSnapshot: false, updateHistory: false };
    // A visit would cancel a form that waits for its confirmation.
    const { formSubmission } = navigator;
    delete navigator.formSubmission;
    // `Turbo.visit` would load a path such as `/files/a.pdf` in full.
    navigator.startVisit(url, undefined, { ...options, refresh, response });
    navigator.formSubmission = formSubmission;
    const visit = navigator.currentVisit!;
    // Caching the page would have the app, and Turbo, tear down what is open in it.
    visit.snapshotCached = true;
    let afterRender: (() => void) | undefined;
    this.#hooks = {
      beforeRender(event) {
        if (visit !== Turbo.navigator.currentVisit) return;
        afterRender = beforeRender(event);
        if (!afterRender) view.renderer!.willRender = false;
      },
      afterRender() {
        if (visit !== Turbo.navigator.currentVisit) return;
        view.lastRenderedLocation = rendered;
        afterRender?.();
      },
    };
    // Turbo says nothing of a visit that another one cancels.
    return new Promise((resolve) => {
      const timer = setInterval(() => {
        if (visit === Turbo.navigator.currentVisit) return;
        clearInterval(timer);
        resolve(afterRender ? 'done' : 'interrupted');
      }, 50);
    });
  }
}
