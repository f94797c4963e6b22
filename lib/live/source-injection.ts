import { escapeHtml } from '../streams/markup.js';

/** Puts a source at the end of a page's body, or of the frame that has asked for the page. */
export function withSource(html: string, frame: string | undefined, source: string): string {
  const at = (frame === undefined ? undefined : endOfFrame(html, frame)) ?? endOfBody(html);
  return html.slice(0, at) + source + html.slice(at);
}

function endOfBody(html: string): number {
  const at = html.lastIndexOf('</body');
  return at < 0 ? html.length : at;
}

function endOfFrame(html: string, id: string): number | undefined {
  let depth = 0;
  for (const { 0: tag, index } of html.matchAll(
    /<turbo-frame\s(?:"[^"]*"|'[^']*'|[^"'>])*>|<\/turbo-frame\s*>/gi,
  )) {
    const own = /\sid\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]+))/.exec(tag)?.slice(1).join('');
    if (!tag.startsWith('</')) depth += Number(depth > 0 || own === id || own === escapeHtml(id));
    else if (depth > 0 && --depth === 0) return index;
  }
  return undefined;
}
