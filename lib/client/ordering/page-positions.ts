import { queryAll, closest, on } from '../dom.js';
import { Emitter } from '../emitter.js';
import type { Merger } from '../merge/merger.js';
import { PERMANENT_SELECTOR } from '../merge/tree-merge.js';
import { isPage, type Plan, type Renderer } from '../render/renderer.js';
import { cursorIn, sequenceOf } from '../sources/cursors.js';
import {
  CONNECTION_ATTRIBUTES,
  cursorOf,
  streamNameOf,
  sourcesIn,
  SOURCE_TAG,
} from '../sources/sources.js';
import { dropEarlierContent } from '../turbo/internals.js';
import type { BroadcastApplier } from './broadcast-applier.js';
import type { LogPosition } from './log-position.js';
import { positionsIn, type Regions } from './regions.js';

interface PositionEvents {
  /** The page's sources are about to be those of other content, until `settle`. */
  unsettle: [];
  settle: [];
  /** A merge has given a source another position. */
  change: [];
}

/**
 * Updates the log positions of regions and sources when a page or a frame is rendered, and after a
 * merge, so that they describe the new content.
 */
export class PagePositions extends Emitter<PositionEvents> {
  readonly #log: LogPosition;
  readonly #regions: Regions;
  readonly #broadcasts: BroadcastApplier;
  /** What a new body had, before Turbo moved the permanent elements into it. */
  #next?: { sources: Element[]; byStream: Map<string, number>; inPermanent: Element[] };

  constructor(log: LogPosition, regions: Regions, broadcasts: BroadcastApplier) {
    super();
    this.#log = log;
    this.#regions = regions;
    this.#broadcasts = broadcasts;
  }

  start(renderer: Renderer, merger: Merger): void {
    this.#recordEpochs(sourcesIn());
    this.#regions.setForChildren(document, { byStream: positionsIn(document) });
    merger.on('merge', (root, skipped) => this.#merged(root, skipped));
    renderer.on('plan', (plan) => isPage(plan) && this.#read(plan.html as Element));
    renderer.on('beforeRender', (plan) => isPage(plan) && this.#rendering(plan));
    renderer.on('render', (plan) => isPage(plan) || this.#frameRendered(plan));
    on(document, 'turbo:render', () => this.#rendered());
  }

  /** Applies the broadcasts that arrived while the frame's request was in flight. */
  #frameRendered({ target: frame, exchange }: Plan): void {
    // The page's snapshot has the cursors from the time of the click, so it needs the frame's
    // content from that time too.
    dropEarlierContent(frame);
    const cursor = exchange?.response && cursorIn(exchange.response);
    const floor = cursor ? sequenceOf(cursor) : undefined;
    const request = cursor ? exchange.id : undefined;
    this.#regions.setForChildren(frame, { floor, request, byStream: positionsIn(frame) });
    if (floor !== undefined) this.#broadcasts.catchUp(floor);
  }

  #read(body: Element): void {
    const inPermanent = queryAll(`${PERMANENT_SELECTOR} ${SOURCE_TAG}`, body);
    this.#next = { sources: sourcesIn(body), byStream: positionsIn(body), inPermanent };
  }

  #rendering({ html, exchange }: Plan): void {
    const [regions, { sources, byStream }] = [this.#regions, this.#next!];
    this.emit('unsettle');
    this.#recordEpochs(sources);
    // A permanent element survives the render, so it keeps its current log position.
    for (const element of queryAll(PERMANENT_SELECTOR))
      regions.setForChildren(element, regions.containing(element)[0]!);
    regions.setForChildren(document, { byStream });
    for (const source of sources) {
      // A snapshot would show the state of an earlier connection.
      for (const name of CONNECTION_ATTRIBUTES) source.removeAttribute(name);
      // Turbo shows a failed submission under the URL of the form's page, which a refresh can
      // fetch.
      if (exchange?.hasFailed) source.removeAttribute('posted');
    }
    // A snapshot may have been taken while a frame or a form was busy, and nothing else would
    // clear that state.
    for (const element of queryAll('turbo-frame[busy], form[aria-busy]', html as Element))
      for (const name of ['busy', 'aria-busy']) element.removeAttribute(name);
  }

  /**
   * Called after a merge. Everything in `root` now has the position of the merged HTML, except the
   * `skipped` elements.
   */
  #merged(root: Element, skipped: ReadonlySet<Node>): void {
    const visit = (element: Element): void => {
      if (skipped.has(element)) return;
      if (element !== root) this.#regions.forget(element);
      if (element.localName === SOURCE_TAG) {
        for (const name of ['seen', 'visitor']) element.removeAttribute(name);
        this.emit('change');
      }
      for (let child = element.firstElementChild; child; child = child.nextElementSibling)
        visit(child);
    };
    visit(root);
  }

  #rendered(): void {
    if (!this.#next) return;
    this.#next.inPermanent.forEach(rewindPermanentSource);
    this.#next = undefined;
    // A frame with a source of its own may be older or newer than the page around it.
    for (const frame of queryAll('turbo-frame')) {
      if (sourcesIn(frame).length === 0 || closest(frame, PERMANENT_SELECTOR)) continue;
      this.#regions.setForChildren(frame, {
        ...this.#regions.containing(frame)[0],
        byStream: positionsIn(frame),
      });
    }
    this.emit('settle');
  }

  #recordEpochs(sources: Element[]): void {
    for (const cursor of sources.map(cursorOf)) if (cursor) this.#log.recordEpoch(cursor);
  }
}

/**
 * Turbo keeps a source inside a permanent element, and discards its new copy. The kept source goes
 * back to the copy's cursor, so that the new content gets the broadcasts that it lacks.
 */
function rewindPermanentSource(copy: Element): void {
  for (const source of queryAll(`${PERMANENT_SELECTOR} ${SOURCE_TAG}`)) {
    const isAhead = sequenceOf(cursorOf(source)) > sequenceOf(cursorOf(copy));
    if (isAhead && streamNameOf(source) === streamNameOf(copy))
      source.setAttribute('seen', cursorOf(copy));
  }
}
