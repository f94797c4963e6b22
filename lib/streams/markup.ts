/** `true` writes an empty attribute; `false`, `null` and `undefined` write none. */
export type Attributes = Readonly<
  Record<string, string | number | bigint | boolean | null | undefined>
>;

const ENTITIES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
};
const ATTRIBUTE_NAME = /^[a-z_][\w:.-]*$/i;

export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => ENTITIES[character] ?? character);
}

/** `openTag('a', { href: '/x' })` gives `<a href="/x">`. */
export function openTag(tag: string, attributes: Attributes): string {
  let html = `<${tag}`;
  for (const [name, value] of Object.entries(attributes)) {
    if (!ATTRIBUTE_NAME.test(name)) {
      throw new TypeError(
        `${JSON.stringify(name)} is not a valid attribute name for <${tag}>. ` +
          'Start with a letter, and use only letters, digits, "-", "_", ":" and ".".',
      );
    }
    if (value === undefined || value === null || value === false) continue;
    if (typeof value === 'object' || typeof value === 'function') {
      throw new TypeError(
        `The attribute "${name}" of <${tag}> is an object or a function. Pass a string or a number.`,
      );
    }
    html += ` ${name}="${value === true ? '' : escapeHtml(String(value))}"`;
  }
  return `${html}>`;
}
