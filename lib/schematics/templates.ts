import { readFileSync } from 'node:fs';
import ejs from 'ejs';

/** Fills in a file of `files/`. Its tags are `{% %}`, since some of what it writes is EJS itself. */
export function fromTemplate(name: string, locals: object = {}): string {
  const text = readFileSync(new URL(`files/${name}.template`, import.meta.url), 'utf8');
  return ejs.render(text, locals, { openDelimiter: '{', closeDelimiter: '}', escape: String });
}
