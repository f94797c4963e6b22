import { queryAll, parsePage } from '../dom.js';

/** The elements in which a page shows a form's errors. */
export const ERROR_MESSAGES = '.field-errors, [data-turbo-errors], [role=alert]';

const MAX_LENGTH = 400;

/** Extracts a message for the user from an error response. */
export function errorMessage(response: Response, body: string): string {
  const isJson = /json/.test(response.headers.get('Content-Type') ?? '');
  const text = isJson ? textOfJson(body) : textOfPage(body);
  const message = text.replace(/\s*\n\s*/g, '\n').trim();
  return message.slice(0, MAX_LENGTH);
}

/** Many handlers refuse with a redirect and a flash message. */
export function flashAlertsIn(html: string): string[] {
  return queryAll('#turbo_flash [role=alert]', parsePage(html)).map((each) => each.textContent);
}

/** The JSON of a Nest exception has a `message`, which is a string or an array of strings. */
function textOfJson(json: string): string {
  try {
    const messages = [(JSON.parse(json) as { message?: unknown }).message].flat();
    return messages.filter((each) => typeof each === 'string').join('\n');
  } catch {
    return '';
  }
}

/**
 * Returns the text of an error page. It prefers error messages, then `<main>`, then the whole body.
 */
function textOfPage(html: string): string {
  const page = parsePage(html);
  for (const template of queryAll<HTMLTemplateElement>('turbo-stream > template', page))
    template.replaceWith(template.content);
  for (const element of queryAll('script, style, nav, template', page)) element.remove();
  for (const block of queryAll('h1, h2, p, li, div, pre', page)) block.append('\n');
  const parts = [ERROR_MESSAGES, 'main', 'body']
    .map((selector) => queryAll(selector, page).filter((each) => each.textContent.trim()))
    .find((found) => found.length > 0);
  return (parts ?? []).map((each) => each.textContent).join('\n');
}
