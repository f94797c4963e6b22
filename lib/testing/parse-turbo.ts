import { type DefaultTreeAdapterTypes as Tree, parse, serialize } from 'parse5';

interface ParsedElement {
  attributes: Record<string, string>;
  /** What is inside, as the parser writes it. */
  html: string;
  /** The text inside, with each run of white space as one space. */
  text: string;
}

export interface ParsedStream extends ParsedElement {
  action: string | undefined;
  target: string | undefined;
  targets: string | undefined;
}

export interface ParsedFrame extends ParsedElement {
  id: string | undefined;
}

/** HTML, a supertest response, a captured broadcast, or a list of these. */
export type TurboSource = string | { text: string } | { html: string } | readonly TurboSource[];

export function htmlOf(source: TurboSource): string {
  if (typeof source === 'string') return source;
  if (Array.isArray(source)) return source.map(htmlOf).join('');
  const { html, text } = (source ?? {}) as { html?: unknown; text?: unknown };
  const found = html ?? text;
  if (typeof found === 'string') return found;
  throw new TypeError(
    'Expected HTML, a supertest response or broadcasts. For fetch, pass await res.text().',
  );
}

/** The streams and frames in an answer, in order. Frames inside a stream's template count too. */
export function parseTurbo(source: TurboSource): {
  streams: ParsedStream[];
  frames: ParsedFrame[];
} {
  const streams: ParsedStream[] = [];
  const frames: ParsedFrame[] = [];
  const walk = (node: Tree.Node): void => {
    if (node.nodeName === 'turbo-stream') {
      const element = read(node as Tree.Element, childrenOf(node).find(isTemplate));
      const { action, target, targets } = element.attributes;
      streams.push({ action, target, targets, ...element });
    } else if (node.nodeName === 'turbo-frame') {
      const element = read(node as Tree.Element, node as Tree.Element);
      frames.push({ id: element.attributes.id, ...element });
    }
    childrenOf(node).forEach(walk);
  };
  walk(parse(htmlOf(source)));
  return { streams, frames };
}

function read({ attrs }: Tree.Element, content: Tree.Element | undefined): ParsedElement {
  return {
    attributes: Object.fromEntries(attrs.map(({ name, value }) => [name, value])),
    html: content ? serialize(content) : '',
    text: content ? textOf(content).replace(/\s+/g, ' ').trim() : '',
  };
}

function isTemplate(node: Tree.Node): node is Tree.Template {
  return 'content' in node;
}

function childrenOf(node: Tree.Node): Tree.ChildNode[] {
  if (isTemplate(node)) return node.content.childNodes;
  return 'childNodes' in node ? node.childNodes : [];
}

function textOf(node: Tree.Node): string {
  return 'value' in node ? node.value : childrenOf(node).map(textOf).join('');
}
