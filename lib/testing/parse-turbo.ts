import { type DefaultTreeAdapterTypes as Tree, parse, serialize } from 'parse5';
import { escapeHtml } from '../streams/markup.js';
import { fieldOfPlaceholder, PLACEHOLDER } from '../streams/placeholders.js';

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

/**
 * The streams and frames in an answer, in order. Frames inside a stream's template count too. What a
 * form shows in advance does not, since the answer does not apply it.
 */
export function parseTurbo(source: TurboSource): {
  streams: ParsedStream[];
  frames: ParsedFrame[];
} {
  const streams: ParsedStream[] = [];
  const frames: ParsedFrame[] = [];
  const walk = (node: Tree.Node): void => {
    if (isOptimistic(node)) return;
    if (node.nodeName === 'turbo-stream') streams.push(readStream(node));
    else if (node.nodeName === 'turbo-frame') {
      const element = read(node as Tree.Element, node as Tree.Element);
      frames.push({ id: element.attributes.id, ...element });
    }
    childrenOf(node).forEach(walk);
  };
  walk(parse(htmlOf(source)));
  return { streams, frames };
}

/**
 * The optimistic actions of the forms in an answer, or of those with this id or action. A placeholder of
 * `form.entered` reads `{name}`.
 */
export function parseOptimistic(source: TurboSource, form?: string): ParsedStream[] {
  const html = htmlOf(source).replace(
    PLACEHOLDER,
    (_, codes: string) => `{${escapeHtml(fieldOfPlaceholder(codes))}}`,
  );
  const walk = (node: Tree.Node, isInForm: boolean): ParsedStream[] => {
    if (isOptimistic(node))
      return isInForm
        ? childrenOf(node)
            .filter(({ nodeName }) => nodeName === 'turbo-stream')
            .map(readStream)
        : [];
    const isNamed = ({ name, value }: { name: string; value: string }): boolean =>
      /^(id|action)$/.test(name) && value === form;
    const isForm =
      node.nodeName === 'form' &&
      (form === undefined || (node as Tree.Element).attrs.some(isNamed));
    return childrenOf(node).flatMap((child) => walk(child, isInForm || isForm));
  };
  return walk(parse(html), false);
}

function isOptimistic(node: Tree.Node): boolean {
  return isTemplate(node) && node.attrs.some(({ name }) => name === 'data-turbo-optimistic');
}

function readStream(node: Tree.Node): ParsedStream {
  const element = read(node as Tree.Element, childrenOf(node).find(isTemplate));
  const { action, target, targets } = element.attributes;
  return { action, target, targets, ...element };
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
