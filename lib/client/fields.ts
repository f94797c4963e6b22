export type Field = HTMLInputElement & Pick<HTMLSelectElement, 'options' | 'selectedOptions'>;

export const FIELD = 'input:not([type=hidden]), select, textarea';

/** All that a person can set in a field. */
export function valuesOf(field: Field): string[] {
  if (field.options) return [...field.selectedOptions].map(({ value }) => value);
  return [/^(checkbox|radio)$/.test(field.type) ? String(field.checked) : field.value];
}

/** Whether a field differs from what the server wrote. Only the browser knows every kind's default. */
export function isChanged(field: Field): boolean {
  const form = document.createElement('form');
  const copy = form.appendChild(field.cloneNode(true) as Field);
  copy.removeAttribute('form');
  HTMLFormElement.prototype.reset.call(form);
  return field.validity.badInput || valuesOf(copy).join() !== valuesOf(field).join();
}

/** Whether another field can take a field's choice. */
export function fits(field: Field, other: Field): boolean {
  const has = (value: string): boolean =>
    [...other.options].some((option) => option.value === value);
  return field.type === other.type && (!field.options || valuesOf(field).every(has));
}

/** Returns a way to put back a choice, which a morph of the options or of a group takes away. */
export function noteChoice(field: Field): () => void {
  const [values, checked] = [valuesOf(field), field.checked];
  return () => {
    for (const option of field.options ?? []) option.selected = values.includes(option.value);
    if (field.type === 'radio') field.checked = checked;
  };
}
