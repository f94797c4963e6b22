// What the builder and the client share for optimistic forms.

/**
 * What `form.entered` writes, and the client fills in. It has only letters and digits, so that it
 * survives escaping, Markdown and a change of case.
 */
export const PLACEHOLDER = /turboentered((?:[\da-f]{4})+)x/gi;

export function placeholderFor(field: string): string {
  const codes = field.split('').map((each) => each.charCodeAt(0).toString(16).padStart(4, '0'));
  return `turboentered${codes.join('')}x`;
}

/** Takes the part of a placeholder that `PLACEHOLDER` captures. */
export function fieldOfPlaceholder(codes: string): string {
  return codes.replace(/.{4}/g, (code) => String.fromCharCode(parseInt(code, 16)));
}

/** The stream actions that a form can show in advance. The builder and the client both check for them. */
export const OPTIMISTIC_ACTIONS = [
  'append',
  'prepend',
  'before',
  'after',
  'replace',
  'update',
  'remove',
];
