import { sourcesIn } from './sources.js';
import { on, type StreamEvent, Turbo } from './turbo.js';

interface SubmitDetail {
  formSubmission: object;
  fetchResponse?: { statusCode: number };
}

const MAX_IDS = 50;
const { recentRequests } = Turbo.session;

export class OwnRequests {
  /** Submissions under way. `answered` says whether the page got the answer. */
  readonly #submissions = new Map<
    object,
    { id?: string; answered: Promise<boolean>; end(answered: boolean): void }
  >();
  #noted = new Set<string | undefined>();

  get isSubmitting(): boolean {
    return this.#submissions.size > 0;
  }

  #noteRequests(): void {
    for (const id of recentRequests) if (!this.#noted.has(id)) own(id);
    this.#noted = new Set(recentRequests);
  }

  #skipIfOwn(event: StreamEvent): void {
    const { newStream, render } = event.detail;
    const id = newStream.getAttribute('request-id');
    if (!id) return;
    this.#noteRequests();
    const underWay = [...this.#submissions.values()].find((submission) => submission.id === id);
    // A source has the id of the request that its page or frame is the answer to.
    if (
      ownIds().includes(id) ||
      sourcesIn().some((source) => source.getAttribute('request') === id)
    ) {
      event.preventDefault();
    } else if (underWay) {
      // The broadcast came first. Turbo aborts a submission when the next one starts, and then the
      // broadcast is all that this page will get.
      const { body } = document;
      event.detail.render = async (element) =>
        (await underWay.answered) || body !== document.body || render(element);
    }
  }

  /** Has the page skip the streams that are marked with the id of one of its own requests. */
  start(): void {
    on(document, 'turbo:before-stream-render', (event: StreamEvent) => this.#skipIfOwn(event));
    on(document, 'turbo:before-cache', () => this.#noteRequests());
    on(document, 'turbo:before-render', () => this.#noteRequests());
    on(document, 'turbo:submit-start', ({ detail }: CustomEvent<SubmitDetail>) => {
      let end!: (answered: boolean) => void;
      const answered = new Promise<boolean>((resolve) => (end = resolve));
      const submission = { answered, end, id: undefined as string | undefined };
      this.#submissions.set(detail.formSubmission, submission);
      this.#noteRequests();
      // Turbo makes the id right after this event.
      queueMicrotask(() => {
        submission.id = [...recentRequests].pop();
        this.#noted.add(submission.id);
      });
    });
    on(document, 'turbo:submit-end', ({ detail }: CustomEvent<SubmitDetail>) => {
      const { formSubmission, fetchResponse } = detail;
      const submission = this.#submissions.get(formSubmission);
      this.#submissions.delete(formSubmission);
      // A proxy's 504 is not the handler's answer.
      const answered = !!fetchResponse && fetchResponse.statusCode < 500;
      submission?.end(answered);
      if (answered) own(submission?.id);
    });
  }
}

/**
 * The requests of this very page. Turbo's own list is the whole tab's, and by that a page restored
 * from the cache would skip a broadcast that only some other page got as its answer.
 */
function ownIds(): string[] {
  return document.body.dataset.turboRequests?.split(' ') ?? [];
}

function own(id: string | undefined): void {
  if (id) document.body.dataset.turboRequests = [...ownIds(), id].slice(-MAX_IDS).join(' ');
}
