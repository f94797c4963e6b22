import { closest, dispatch, matches, queryAll } from '../dom.js';
import { Refresh } from '../exchange/exchange.js';
import { counterpartOf } from '../merge/form-counterpart.js';
import type { MergeOptions } from '../merge/merge-policy.js';
import { LONGEST_PAUSE } from '../render/page-renders.js';
import { FLASH } from '../render/renderer.js';
import { liveSourceOf, SOURCE_TAG } from '../sources/sources.js';
import { needsFullLoad, type RenderElement } from '../turbo/api.js';
import type { Compatibility } from '../turbo/compatibility.js';
import { startRefreshVisit } from '../turbo/internals.js';
import type { FetchedFrame, FetchedPage } from './fetch-page.js';
import type { RefreshParts } from './parts.js';
import type { RefreshOutcome } from './refresher.js';

/** After this long, a visit that has not rendered counts as failed. Turbo never ends one in which it throws. */
const LONGEST_VISIT = LONGEST_PAUSE + 5000;

/** Why a page has to be refreshed, and how. */
export interface Need {
  /** `verify` only checks whether the page still belongs to the signed-in user. */
  readonly cause: 'verify' | 'change' | 'repair';
  /** Only the data of a `@TurboLive` page has changed. */
  readonly isLive?: boolean;
  readonly method?: string | null;
  readonly scroll?: string | null;
}

/**
 * Renders a refresh that has been fetched. It has Turbo render the page as a visit, and then
 * renders the page's frames. If the page cannot be rendered in place, it falls back to a full page
 * load.
 */
export class RefreshRenderer {
  readonly #parts: RefreshParts;
  readonly #compatibility: Compatibility;

  constructor(parts: RefreshParts, compatibility: Compatibility) {
    this.#parts = parts;
    this.#compatibility = compatibility;
  }

  /** Whether the page has unsaved input or a failed form, which a full page load would lose. */
  get hasUnsavedInput(): boolean {
    const { merger } = this.#parts;
    return merger.hasUnsavedInput(document.body) || merger.failedForms(document.body).length > 0;
  }

  /** A live frame tracks its own queries and refreshes by itself, so it is not fetched with what is around it. */
  urlOfInnerFrame(frame: Element, next: Element): string | undefined {
    return liveSourceOf(frame)
      ? undefined
      : this.#parts.independentContent.urlToRefresh(frame, next);
  }

  async render(
    fetched: FetchedPage,
    need: Need,
    isInterrupted: () => boolean,
  ): Promise<RefreshOutcome> {
    const { merger, renderer, independentContent } = this.#parts;
    const { page, response } = fetched;
    const isOtherPage = response.redirected && new URL(response.url).pathname !== location.pathname;
    if (isOtherPage || needsFullLoad(page) || !this.#compatibility.canRenderPages)
      return this.loadInFull(isInterrupted, isOtherPage ? response.url : undefined);
    // The page shows a failed form that a GET of its URL does not contain.
    const isElsewhere = (form: Element): boolean =>
      merger.isFailureOnOtherPage(form) &&
      !closest(form, 'turbo-frame') &&
      !counterpartOf(form, page.body);
    if (merger.failedForms(document.body).some(isElsewhere)) return 'held';

    const setting = (name: string): string | undefined =>
      queryAll<HTMLMetaElement>(`meta[name=turbo-refresh-${name}]`)[0]?.content;
    const { method, scroll } =
      renderer.isInUse(document.body) || queryAll(FLASH)[0]
        ? { method: 'morph', scroll: 'preserve' }
        : { method: need.method ?? setting('method'), scroll: need.scroll ?? setting('scroll') };
    const urlOf = (frame: Element, next: Element): string | undefined =>
      need.isLive
        ? this.urlOfInnerFrame(frame, next)
        : independentContent.urlToRefresh(frame, next);
    const frames = method === 'morph' ? await this.#parts.fetcher.fetchFrames(page, urlOf) : [];
    if (isInterrupted()) return 'interrupted';

    const options = this.mergeOptionsFor(frames, need.cause !== 'change');
    const outcome = await this.#visit(new Refresh(response, options), fetched.html, {
      method,
      scroll,
    });
    if (outcome !== 'done') return outcome;
    await this.renderFrames(frames, options);
    return frames.includes(undefined) ? 'partial' : 'done';
  }

  loadInFull(isInterrupted: () => boolean, url?: string): RefreshOutcome {
    if (isInterrupted()) return 'interrupted';
    if (this.hasUnsavedInput) return 'held';
    if (url) location.replace(url.replace(/[?&]turbo_fresh=\w+/, ''));
    else location.reload();
    return 'done';
  }

  mergeOptionsFor(frames: (FetchedFrame | undefined)[], isRepair: boolean): MergeOptions {
    const options = this.#parts.independentContent.mergeOptions(
      new Set(frames.flatMap((each) => each?.frame ?? [])),
    );
    return {
      ...options,
      keepsRemoved: (live) => matches(live, FLASH) || options.keepsRemoved!(live),
      mergesPermanent: (live) => isRepair && !!live.querySelector(SOURCE_TAG),
    };
  }

  /**
   * Dispatches the same events as Turbo does for a frame. `Renderer` then merges it.
   */
  async renderFrames(frames: (FetchedFrame | undefined)[], options: MergeOptions): Promise<void> {
    for (const { frame, content, fetchResponse, response } of frames.flatMap(
      (each) => each ?? [],
    )) {
      if (!frame.isConnected) continue;
      this.#parts.exchanges.expectRender(new Refresh(response, options, frame.id));
      let resume!: () => void;
      const resumed = new Promise<void>((resolve) => (resume = resolve));
      const render: RenderElement = () => {};
      const detail = { newFrame: content, render, resume, renderMethod: 'morph' };
      if (!dispatch(frame, 'turbo:before-frame-render', detail)) {
        setTimeout(resume, LONGEST_PAUSE);
        await resumed;
      }
      detail.render(frame, content);
      dispatch(frame, 'turbo:frame-render', { fetchResponse });
      dispatch(frame, 'turbo:frame-load');
    }
  }

  /** It resolves right after `turbo:render`, or when another visit has taken this one's place. */
  #visit(
    refresh: Refresh,
    html: string,
    how: Pick<Need, 'method' | 'scroll'>,
  ): Promise<RefreshOutcome> {
    this.#parts.exchanges.expectRender(refresh);
    startRefreshVisit(html, how);
    return new Promise((resolve) => {
      setTimeout(() => resolve('failed'), LONGEST_VISIT);
      addEventListener('turbo:render', () => resolve(refresh.isRendered ? 'done' : 'interrupted'), {
        once: true,
      });
      void refresh.ended.then(() => refresh.isRendered || resolve('interrupted'));
    });
  }
}
