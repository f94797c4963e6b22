import { childrenOf, idOf, isElement, queryAll, queryAllWithRoot, remove } from '../dom.js';
import type { Submission } from '../exchange/submission.js';
import { SOURCE_TAG } from '../sources/sources.js';
import type { Entered } from './entered.js';
import { LookAlikes, spacedTextOf } from './look-alikes.js';
import type { Change } from './pending-changes.js';
import { containerOf } from './pending-submissions.js';
import { PENDING_ATTRIBUTE, type Stage } from './stage.js';

/** The elements that stand for something which the server does not have yet. */
export const previewElements = new WeakSet<Node>();

/** One optimistic stream action, for one of its targets. */
export class Preview implements Change {
  readonly #action: string;
  readonly #submission: Submission;
  readonly #nodes: Node[];
  readonly #lookAlikes: LookAlikes;
  #target: Element;
  /** How many elements looked like it when its submission was sent. */
  #alikeBefore?: number;

  constructor(stream: Element, target: Element, submission: Submission, entered: Entered) {
    this.#action = stream.getAttribute('action')!;
    this.#target = target;
    this.#submission = submission;
    const html = stream.querySelector('template')?.content ?? new DocumentFragment();
    // In the template's own document nothing loads or runs before it is filled in.
    const content = html.cloneNode(true) as DocumentFragment;
    disarm(content);
    entered.fill(content);
    this.#lookAlikes = new LookAlikes(spacedTextOf(content), [...entered.texts]);
    this.#nodes = childrenOf(content);
  }

  /** The element whose content it changes. */
  get place(): Element {
    return containerOf(this.#action, this.#target) ?? this.#target;
  }

  /** Whether the page has the server's version of it already, and this is that version once more. */
  isRepeatedBy(html: Node): boolean {
    return this.hasArrived() && this.#lookAlikes.countIn(html) > 0;
  }

  show(stage: Stage): void {
    this.#target = document.getElementById(idOf(this.#target)) ?? this.#target;
    const [action, target] = [this.#action, this.#target];
    if (!target.isConnected) return;
    const container = containerOf(action, target);
    if (container && (!this.#submission.id || this.#alikeBefore === undefined))
      this.#alikeBefore = this.#lookAlikes.countIn(container);
    if (this.hasArrived()) return;

    const parent = container ?? (action === 'update' ? target : target.parentNode!);
    const ids = this.#nodes.map(idOf).filter(Boolean);
    // As in Turbo, an inserted element takes the place of a sibling with its id.
    const namesakes = childrenOf(parent).filter(
      (child) => ids.includes(idOf(child)) && !previewElements.has(child) && child !== target,
    );
    const displaced = container ? namesakes : action === 'update' ? childrenOf(target) : [target];
    const places: Record<string, Node | null> = {
      prepend: target.firstChild,
      before: target,
      after: target.nextSibling,
      replace: target,
    };
    if (action === 'update') stage.mark(target);
    for (const node of this.#nodes) stage.place(node, parent, places[action] ?? null);
    for (const node of displaced) stage.remove(node);
    // A record without an id has the same one as every other, and often as its form.
    for (const element of this.#nodes.flatMap((node) => queryAllWithRoot('[id]', node)))
      if (queryAll(`[id="${CSS.escape(idOf(element))}"]`)[1]) element.removeAttribute('id');
  }

  /** Whether the page has the server's version of it. */
  hasArrived(): boolean {
    const container = containerOf(this.#action, this.#target);
    return !!container && this.#lookAlikes.countIn(container) > this.#alikeBefore!;
  }
}

/** A preview only looks like the real thing: it runs, loads, submits and sorts nothing. */
function disarm(content: DocumentFragment): void {
  queryAll(`script, template, ${SOURCE_TAG}`, content).forEach(remove);
  for (const root of childrenOf(content).filter(isElement)) {
    previewElements.add(root);
    root.setAttribute(PENDING_ATTRIBUTE, '');
    root.setAttribute('data-turbo-prefetch', 'false');
    for (const frame of queryAllWithRoot('turbo-frame', root)) frame.removeAttribute('src');
    for (const element of queryAllWithRoot('*', root))
      for (const name of ['name', 'required', 'autofocus', 'data-turbo-sort-item'])
        element.removeAttribute(name);
  }
}
