import { counterpartOf } from './counterpart.js';
import { type Field, FIELD, fits, noteChoice } from './fields.js';
import { PERMANENT } from './page-renders.js';
import { TAG } from './sources.js';
import { all } from './turbo.js';
import { INVALID, isUnsaved, OVERWRITE, POSTED, SENT, TOUCHED } from './work.js';

/** Carries a person's work from the page over to a fresh rendering of it. */
export class Keeper {
  /** The work that the fresh page has no place for. */
  readonly homeless: Element[] = [];
  readonly #twins = new Map<Element, Element>();
  readonly #next: Element;

  constructor(work: Element[], next: Element) {
    this.#next = next;
    for (const element of work) {
      const twin = counterpartOf(element, next);
      if (twin?.closest(OVERWRITE)) continue;
      if (twin && canHold(element, twin)) this.#twins.set(element, twin);
      else if (wouldBeMissed(element)) this.homeless.push(element);
    }
  }

  /** Runs Turbo's render. All but the focus needs that to be a morph. */
  around(render: () => unknown): unknown {
    const focused = document.activeElement as Field;
    const focusTwin = counterpartOf(focused, this.#next) as HTMLElement | undefined;
    const { selectionStart, selectionEnd } = focused;
    const undo = [...this.#twins].flatMap(([element, twin]) => [
      pair(element, twin),
      keep(element, twin),
    ]);
    // A message that is shown once is in no later rendering.
    const flash = document.getElementById('turbo_flash');
    if (flash && !this.#next.querySelector('#turbo_flash')) undo.push(spare([flash]));
    if (focusTwin) undo.push(pair(focused, focusTwin));
    const spareValues = (event: Event): void => {
      const { attributeName } = (event as CustomEvent<{ attributeName: string }>).detail;
      const isKept = this.#twins.has(event.target as Element);
      if (isKept && /^(value|checked)$/.test(attributeName)) event.preventDefault();
    };
    addEventListener('turbo:before-morph-attribute', spareValues);
    const result = render();
    removeEventListener('turbo:before-morph-attribute', spareValues);
    for (const step of undo) step();

    const focus = (focused.isConnected ? focused : focusTwin) as Field | undefined;
    if (focus && focus !== document.activeElement) {
      focus.focus({ preventScroll: true });
      if (typeof selectionStart === 'number') focus.setSelectionRange(selectionStart, selectionEnd);
    }
    return result;
  }
}

function canHold(element: Element, twin: Element): boolean {
  if (element.matches(FIELD)) return fits(element as Field, twin as Field);
  if (element.matches('turbo-frame'))
    return element.matches(POSTED) || twin.hasAttribute('complete');
  return element.getAttribute(INVALID) !== 'outside';
}

export function wouldBeMissed(element: Element): boolean {
  // Turbo keeps a permanent element as it is, and only one with a source is ever repaired.
  if (element.closest(`${PERMANENT}:not(:has(${TAG}))`)) return false;
  return isUnsaved(element) && !element.matches(':is(details, dialog):not([open])');
}

/** The morph pairs elements by their ids. */
function pair(element: Element, twin: Element): () => void {
  if (element.hasAttribute('id')) return () => {};
  const id = `turbo-${Math.random()}`;
  for (const each of [element, twin]) each.setAttribute('id', id);
  return () => [element, twin].forEach((each) => each.removeAttribute('id'));
}

/** Prepares an element for the morph, and returns what is to be done after it. */
function keep(element: Element, twin: Element): () => void {
  for (const name of [TOUCHED, SENT]) {
    if (element.hasAttribute(name)) twin.setAttribute(name, element.getAttribute(name)!);
  }
  if (element.matches(POSTED)) return spare([element]);
  if (element.matches(FIELD)) return noteChoice(element as Field);
  if (element.matches('details, dialog, turbo-frame, [popover]')) {
    twin.toggleAttribute('open', element.hasAttribute('open'));
    const wasModal = element.matches(':modal');
    const wasShown = element.matches('[popover]') && element.matches(':popover-open');
    // Moving an element takes it out of the top layer.
    return () => {
      if (wasShown) (element as HTMLElement).togglePopover(true);
      if (!wasModal || element.matches(':modal')) return;
      element.removeAttribute('open');
      (element as HTMLDialogElement).showModal();
    };
  }
  // A form with its errors, or an editor, whose value is in a hidden field of its form.
  const form = element.closest('form');
  return spare([element, ...(form ? all('[type=hidden]', form) : [])]);
}

/** Has the morph pass some elements by. */
function spare(elements: Element[]): () => void {
  const spared = elements.filter((each) => !each.matches(PERMANENT));
  for (const each of spared) each.toggleAttribute('data-turbo-permanent', true);
  return () => spared.forEach((each) => each.removeAttribute('data-turbo-permanent'));
}
