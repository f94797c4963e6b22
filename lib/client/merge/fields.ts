import { queryAll, closest, matches, selfAndAncestors } from '../dom.js';

export type Field = HTMLInputElement & Pick<HTMLSelectElement, 'options' | 'selectedOptions'>;

export const FIELD = 'input, select, textarea';
const CHECKABLE = '[type=checkbox], [type=radio]';

export function isField(node: unknown): node is Field {
  return matches(node, FIELD);
}

export function isTextField(node: unknown): boolean {
  return isField(node) && /^(text|search|url|tel|email|password|number)/.test(node.type);
}

/** Replaces a part of a field's text, and keeps the caret with the rest. */
export function replaceText(field: Field, start: number, length: number, text: string): void {
  const { value, selectionStart, selectionEnd } = field;
  const moved = (at: number): number =>
    at > start ? Math.max(start, at - length) + text.length : at;
  field.value = value.slice(0, start) + text + value.slice(start + length);
  if (selectionStart !== null && field === document.activeElement)
    field.setSelectionRange(moved(selectionStart), moved(selectionEnd!));
}

/** Returns a field's value, checkedness or selected options as one string. */
export function valueOf(field: Field): string {
  if (field.options) return JSON.stringify([...field.selectedOptions].map(({ value }) => value));
  return matches(field, CHECKABLE) ? String(field.checked) : field.value;
}

/**
 * Sets a value that `valueOf` returned. A field that already has the value is not touched, so that
 * its caret stays in place.
 */
export function setValue(field: Field, value: string): void {
  if (valueOf(field) === value) return;
  if (field.options) {
    const chosen = JSON.parse(value) as string[];
    for (const option of field.options) option.selected = chosen.includes(option.value);
  } else if (matches(field, CHECKABLE)) field.checked = value === 'true';
  else if (field.type !== 'file' || value === '') field.value = value;
}

/**
 * Returns a field's default value. It resets a clone in a temporary form, so that the browser
 * applies its own rules for each input type.
 */
export function defaultOf(field: Field): string {
  const form = document.createElement('form');
  const copy = form.appendChild(field.cloneNode(true) as Field);
  copy.removeAttribute('form');
  HTMLFormElement.prototype.reset.call(form);
  return valueOf(copy);
}

/**
 * Returns all the buttons in a radio button's group. For any other field, it returns only that
 * field.
 */
export function groupOf(field: Field): Field[] {
  if (field.type !== 'radio' || !field.name) return [field];
  return queryAll<Field>('[type=radio]').filter(
    ({ name, form }) => name === field.name && form === field.form,
  );
}

export function fieldsOf(form: Element): Field[] {
  return queryAll<Field>(FIELD).filter((field) => field.form === form);
}

/**
 * Whether the user can see a field. A hidden field counts if its parent is rendered, because a
 * widget beside it may show its value.
 */
export function isVisible(field: Element): boolean {
  const isInClosedDetails = selfAndAncestors(field).some(
    (node) => matches(node.parentNode, 'details:not([open])') && !matches(node, 'summary'),
  );
  const shown = closest(field, 'select') ?? field;
  return (
    !isInClosedDetails && [shown, shown.parentElement].some((each) => each?.getClientRects().length)
  );
}
