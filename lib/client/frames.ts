import { isBehind } from './sources.js';
import { on, renderStreams, type ResponseEvent } from './turbo.js';

const MAX_REMEMBERED = 200;

interface Performed {
  html: string;
  cursor: string;
  token: string;
}

export class Frames {
  #performed: Performed[] = [];
  /** By frame id: the cursor of its last answer. */
  readonly #cursors = new Map<string, string>();

  remember(message: Performed): void {
    this.#performed = [...this.#performed, message].slice(-MAX_REMEMBERED);
  }

  /**
   * A frame's answer replaces what the page's streams put in it while that answer was under way. So
   * those messages are performed again, inside the frame alone. A frame's own source replays by itself.
   */
  #catchUp(frame: Element): void {
    const since = this.#cursors.get(frame.id);
    this.#cursors.delete(frame.id);
    for (const { html, cursor, token } of this.#performed) {
      if (!since || !isBehind(since, cursor) || frame.querySelector(`[token="${token}"]`)) continue;
      renderStreams(html, (event) => {
        event.preventDefault();
        event.stopPropagation();
        const element = event.detail.newStream;
        if (!element.matches('[target],[targets]')) return;
        const value = element.targetElements.filter((target) => frame.contains(target));
        // At once, so that no later message comes first.
        if (value[0])
          event.detail.render(Object.defineProperty(element, 'targetElements', { value }));
      });
    }
  }

  start(): void {
    on(document, 'turbo:before-fetch-response', ({ detail }: ResponseEvent) => {
      const [, cursor, id] =
        /(\S+) (.+)/.exec(detail.fetchResponse.header('Turbo-Cursor') ?? '') ?? [];
      if (id) this.#cursors.set(id, cursor!);
    });
    on(
      document,
      'turbo:before-frame-render',
      ({ detail }: CustomEvent<{ render: (frame: Element, next: Element) => void }>) => {
        const { render } = detail;
        detail.render = (frame, next) => {
          render(frame, next);
          this.#catchUp(frame);
        };
      },
    );
    // Turbo shows a failure in the form's frame, but the server only knows the frame that it targets.
    on(document, 'turbo:frame-missing', (event: CustomEvent<{ response: Response }>) => {
      const { response } = event.detail;
      if (response.ok || !response.headers.has('Turbo-Cursor')) return;
      event.preventDefault();
      void response.text().then((html) => {
        const frame = new DOMParser()
          .parseFromString(html, 'text/html')
          .querySelector('turbo-frame');
        if (frame) (event.target as Element).replaceChildren(...frame.childNodes);
      });
    });
  }
}
