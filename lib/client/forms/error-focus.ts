import { closest, contains, matches, queryAll } from '../dom.js';
import { type Field, fieldsOf, isVisible } from '../merge/fields.js';
import { ERROR_MESSAGES } from './error-message.js';

/**
 * The size, in characters or bytes, from which a field is named as the cause of a 413 response. If
 * all fields are smaller, the cause is their number.
 */
const LARGE_FIELD_SIZE = 1000;

/**
 * Focuses the form's largest field, and returns a sentence that names it. The server rejects an
 * oversized body without parsing it, so it cannot say which field was too large.
 */
export function focusLargestField(form: Element): string {
  const sizeOf = ({ files, value }: Field): number => files?.[0]?.size ?? value.length;
  const [field] = fieldsOf(form).sort((a, b) => sizeOf(b) - sizeOf(a));
  if (!field || sizeOf(field) < LARGE_FIELD_SIZE) return '';
  field.focus();
  return `\nThe largest field is “${field.labels?.[0]?.textContent.trim() ?? field.name}”.`;
}

export function focusFirstError(form: Element): void {
  if (!form.isConnected) return;
  const isShown = (each: Element): boolean => !!each.textContent.trim() && isVisible(each);
  const scope = closest(form, 'dialog, turbo-frame, body')!;
  const [field] = queryAll('[aria-invalid=true]', form);
  const ownIds = field?.getAttribute('aria-describedby')?.split(' ') ?? [];
  const messages = [form, scope].flatMap((each) => queryAll(ERROR_MESSAGES, each)).filter(isShown);
  const message = messages.find(({ id }) => ownIds.includes(id)) ?? messages[0];
  const isBehindWidget = matches(field, '[type=hidden], [tabindex="-1"]');
  field?.focus({ preventScroll: true });
  // Focus the message if the field could not be focused, if a widget hides it, or if the error
  // belongs to no field.
  if (
    message &&
    (!field || isBehindWidget || !contains(field.parentNode!, document.activeElement))
  ) {
    if (!message.hasAttribute('tabindex')) message.tabIndex = -1;
    message.focus({ preventScroll: true });
  }
  const target = field?.getClientRects().length ? field : message;
  target?.scrollIntoView({ block: 'center' });
}
