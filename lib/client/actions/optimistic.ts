import { OPTIMISTIC_ACTIONS } from '../../streams/placeholders.js';
import { closest, idOf, childrenOf, on, queryAll, selfAndAncestors } from '../dom.js';
import type { Submission } from '../exchange/submission.js';
import type { StreamEvent } from '../turbo/api.js';
import { EmptiedForm, holdsText, storedValueOf } from './emptied-form.js';
import { Entered } from './entered.js';
import { type ActionParts, complain } from './parts.js';
import type { Change, PendingChanges } from './pending-changes.js';
import { containerOf, type PendingSubmissions, targetsOf } from './pending-submissions.js';
import { Preview, previewElements } from './preview.js';

/** Applies the stream actions in a form's `<template data-turbo-optimistic>` when it is submitted. */
export class OptimisticForms {
  readonly #parts: ActionParts;
  readonly #changes: PendingChanges;
  readonly #submissions: PendingSubmissions;
  readonly #previews = new WeakMap<Submission, Preview[]>();
  readonly #emptied = new WeakSet<Submission>();

  constructor(parts: ActionParts, changes: PendingChanges, submissions: PendingSubmissions) {
    this.#parts = parts;
    this.#changes = changes;
    this.#submissions = submissions;
  }

  start(): void {
    on(window, 'click submit beforeinput', (event) => this.#ignoreIfTooEarly(event), true);
    on(window, 'turbo:before-stream-render', (event: StreamEvent) => this.#skipIfRepeated(event));
  }

  submitted(submission: Submission): void {
    const { merger, exchanges } = this.#parts;
    const form = submission.element;
    const streams = queryAll<HTMLTemplateElement>('template[data-turbo-optimistic]', form).flatMap(
      ({ content }) => queryAll('turbo-stream', content),
    );
    if (!streams[0]) return;
    const holdsForm: Change = { show: (stage) => stage.hold(form) };
    this.#changes.add(holdsForm);
    // Those that were made before this script had loaded follow the rules of any other form.
    const { open } = exchanges.order;
    const previous = open
      .slice(0, open.includes(submission) ? open.indexOf(submission) : undefined)
      .filter(({ element }) => element === form)
      .pop();
    const unemptied = previous && !this.#emptied.has(previous) ? previous : undefined;
    const entered = new Entered(submission, unemptied);
    const previews = streams.flatMap((stream) =>
      checkedTargetsOf(stream, form).map((target) => {
        const preview = new Preview(stream, target, submission, entered);
        this.#changes.add(preview);
        return preview;
      }),
    );
    this.#previews.set(submission, previews);
    const emptied = new EmptiedForm(merger, submission);
    // A form whose text was there before is an edit of that text, and not an entry among many.
    const isEntry = [...entered.fields].some(
      (field) => !holdsText(field) || !storedValueOf(merger, field),
    );
    const canEmpty = isEntry && !unemptied && !submission.isInPlace && form.isConnected;
    if (canEmpty && emptied.empty()) this.#emptied.add(submission);
    this.#submissions.track(submission, {
      changes: [holdsForm, ...previews],
      get places() {
        return previews.filter((each) => !each.hasArrived()).map(({ place }) => place);
      },
      failed: () => emptied.restore(!!exchanges.order.nextAfter(submission)),
    });
  }

  /** A preview has nothing to act on yet, and the second half of a double click would send an empty form. */
  #ignoreIfTooEarly(event: Event): void {
    const target = event.target as Node;
    const control = closest(target, 'a, button, input, select, textarea, label, form');
    const isInPreview =
      control && selfAndAncestors(control).some((node) => previewElements.has(node));
    const isSecondClick =
      (event as MouseEvent).detail > 1 &&
      this.#parts.exchanges.order.open.some(
        (each) =>
          this.#emptied.has(each) &&
          each.ofTurbo.submitter === control &&
          !this.#parts.merger.hasUnsavedInput(each.element),
      );
    if (!isInPreview && !isSecondClick) return;
    event.preventDefault();
    event.stopImmediatePropagation();
  }

  /** A refresh has brought the new row before the response does. Without an id, Turbo would add it again. */
  #skipIfRepeated(event: StreamEvent): void {
    const stream = event.detail.newStream;
    const answered = this.#parts.exchanges.submissions.filter((each) => each.isStream);
    const previews = answered.flatMap((each) => this.#previews.get(each) ?? []);
    const [target] = previews[0] ? targetsOf(stream) : [];
    const container = target && containerOf(stream.action, target);
    const html = container && stream.templateElement.content;
    if (!html || childrenOf(html).some(idOf)) return;
    if (previews.some((each) => each.place === container && each.isRepeatedBy(html)))
      event.preventDefault();
  }
}

function checkedTargetsOf(stream: Element, form: Element): Element[] {
  const action = stream.getAttribute('action') ?? '';
  const name = stream.getAttribute('target') ?? stream.getAttribute('targets') ?? '';
  if (!OPTIMISTIC_ACTIONS.includes(action)) {
    complain(
      `The optimistic action "${action}" is unknown. Use one of ${OPTIMISTIC_ACTIONS.join(', ')}.`,
      form,
    );
    return [];
  }
  const targets = targetsOf(stream);
  if (!targets[0])
    complain(`The page has no "${name}", which is the target of an optimistic "${action}".`, form);
  return targets;
}
