import { Activity } from './activity.js';
import { Answers } from './answers.js';
import { Delivery } from './delivery.js';
import { FormOutcomes } from './form-outcomes.js';
import { Frames } from './frames.js';
import { keepHead } from './keep-head.js';
import { watchPageRenders } from './page-renders.js';
import { Pipes } from './pipes.js';
import { Refreshes } from './refreshes.js';
import { Regions } from './regions.js';
import { Renderer } from './renderer.js';
import { completeResponses, redirect } from './responses.js';
import { sourcesIn, TAG } from './sources.js';
import { Subscriptions } from './subscriptions.js';
import { all, on, Turbo } from './turbo.js';
import { WakeUps } from './wake-ups.js';
import { Work } from './work.js';

/** The one place where the parts meet. */
function start(): void {
  const regions = new Regions();
  const delivery: Delivery = new Delivery(
    regions,
    (...found) => answers.isOwn(...found),
    () => refreshes.repair(sourcesIn(), 'gap'),
  );
  const outcomes = new FormOutcomes();
  const answers = new Answers(delivery, regions, () => outcomes.shown());
  const frames = new Frames(delivery, regions, answers);

  const work = new Work();
  const activity = new Activity();
  const renderer = new Renderer(work, activity, (frame, response) =>
    frames.refreshed(frame, response),
  );
  const refreshes = new Refreshes(renderer, {
    isBusy: () => activity.isBusy || outcomes.isPending || answers.requests.submissions.size > 0,
    actions: () => activity.count,
    onVerified: () => subscriptions.adoptVisitor(),
  });

  const pipes = new Pipes();
  const subscriptions: Subscriptions = new Subscriptions(delivery, refreshes, pipes, () =>
    wakeUps.live(),
  );
  const wakeUps = new WakeUps(subscriptions);

  for (const part of [
    answers,
    outcomes,
    frames,
    work,
    activity,
    renderer,
    refreshes,
    pipes,
    wakeUps,
  ]) {
    part.start();
  }
  watchPageRenders(regions, delivery, subscriptions);
  keepHead();
  completeResponses();
  fillCsrfFields();
  Turbo.StreamActions.redirect ??= redirect;
  defineSourceElement(() => subscriptions.reconsider());
}

/** A form that came in a broadcast has no token, since that would be another person's. */
function fillCsrfFields(): void {
  on(
    window,
    'submit focusin',
    () => {
      for (const field of all<HTMLInputElement>('[data-turbo-csrf][value=""]')) {
        field.value = all<HTMLMetaElement>('meta[name=csrf-token]')[0]?.content ?? '';
      }
    },
    true,
  );
}

function defineSourceElement(onChange: () => void): void {
  class LiveSourceElement extends HTMLElement {
    static observedAttributes = ['token', 'cursor'];
    connectedCallback(): void {
      onChange();
    }
    disconnectedCallback(): void {
      onChange();
    }
    attributeChangedCallback(): void {
      onChange();
    }
  }
  customElements.define(TAG, LiveSourceElement);
}

if (!customElements.get(TAG)) start();
