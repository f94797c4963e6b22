import { marked } from 'marked';
import sanitize from 'sanitize-html';

/** A model's reply is no more to be trusted than a user's. */
export function markdown(text: string): string {
  return sanitize(marked.parse(text, { async: false }));
}
