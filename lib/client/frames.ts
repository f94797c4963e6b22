import { parse } from './action.js';
import type { Answers } from './answers.js';
import { cursorIn, sequenceOf } from './cursors.js';
import type { Delivery } from './delivery.js';
import { positionsIn, type Regions } from './regions.js';
import { type FetchResponse, on, type RenderEvent, type ResponseEvent } from './turbo.js';

type FrameElement = HTMLElement & { delegate: { previousFrameElement?: Element } };

/** Brings a frame's answer up to date with what was broadcast while it was under way. */
export class Frames {
  readonly #delivery: Delivery;
  readonly #regions: Regions;
  readonly #answers: Answers;
  /** By frame id: its last answer. */
  readonly #responses = new Map<string, FetchResponse>();

  constructor(delivery: Delivery, regions: Regions, answers: Answers) {
    this.#delivery = delivery;
    this.#regions = regions;
    this.#answers = answers;
  }

  start(): void {
    on(document, 'turbo:before-fetch-response', ({ detail: { fetchResponse } }: ResponseEvent) => {
      const [, id] = / (.+)/.exec(fetchResponse.response.headers.get('Turbo-Cursor') ?? '') ?? [];
      if (id) this.#responses.set(id, fetchResponse);
    });
    // On the window, to come after an app that sets a `render` of its own.
    on(window, 'turbo:before-frame-render', ({ detail }: RenderEvent) => {
      const { render } = detail;
      detail.render = (frame, next) => {
        // A frame that advances puts this into the page's snapshot, whose cursors are from the click.
        delete (frame as FrameElement).delegate.previousFrameElement;
        render(frame, next);
        this.#catchUp(frame);
      };
    });
    on(document, 'turbo:frame-missing', showFailure);
  }

  /** A refresh of the page has morphed a frame to this answer. The page catches up as a whole. */
  refreshed(frame: Element, response: Response): void {
    this.#regions.fill(frame, {
      floor: sequenceOf(cursorIn(response)) || undefined,
      done: new Map(),
    });
    frame.dispatchEvent(new CustomEvent('turbo:frame-load', { bubbles: true }));
  }

  #catchUp(frame: Element): void {
    const fetchResponse = this.#responses.get(frame.id);
    this.#responses.delete(frame.id);
    if (!fetchResponse) return this.#regions.fill(frame, { done: positionsIn(frame) });
    const floor = sequenceOf(cursorIn(fetchResponse.response));
    const request = this.#answers.requests.submissionOf(fetchResponse)?.id;
    this.#regions.fill(frame, { floor, request, done: positionsIn(frame) });
    this.#delivery.catchUp(floor);
  }
}

/** Turbo shows a failure in the form's frame, but the server only knows the frame that it targets. */
function showFailure(event: CustomEvent<{ response: Response }>): void {
  const { response } = event.detail;
  if (response.ok || !response.headers.has('Turbo-Cursor')) return;
  event.preventDefault();
  void response.text().then((html) => {
    const frame = parse(html).querySelector('turbo-frame');
    if (frame) (event.target as Element).replaceChildren(...frame.childNodes);
  });
}
