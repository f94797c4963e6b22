// A form's fields shadow its properties of the same name. For example, `<input name="id">` replaces
// `form.id`. Code that may be handed a form uses these functions in place of such properties.

/** Adds a listener for each of the space-separated event names. */
export function on<E extends Event>(
  target: EventTarget,
  names: string,
  listener: (event: E) => unknown,
  capture = false,
): void {
  for (const name of names.split(' '))
    target.addEventListener(name, listener as EventListener, capture);
}

/**
 * For a listener in the window's capture phase. It calls back once the app's listeners have had the
 * event, while it can still be cancelled. If one of them stops it on its way, it calls back afterwards.
 */
export function afterListeners(event: Event, callback: () => void): void {
  let hasRun = false;
  const run = (seen: Event): void => {
    if (seen !== event || hasRun) return;
    hasRun = true;
    removeEventListener(event.type, run);
    callback();
  };
  addEventListener(event.type, run);
  queueMicrotask(() => run(event));
}

/** Dispatches a bubbling, cancelable event. Returns false if a listener cancelled it. */
export function dispatch(target: EventTarget, name: string, detail?: object): boolean {
  const init = { bubbles: true, cancelable: true, composed: true, detail };
  return target.dispatchEvent(new CustomEvent(name, init));
}

export function queryAll<E extends Element = HTMLElement>(
  selector: string,
  root: ParentNode = document,
): E[] {
  return [...root.querySelectorAll<E>(selector)];
}

/** Like `queryAll`, but includes `root` itself if it matches. */
export function queryAllWithRoot<E extends Element = HTMLElement>(
  selector: string,
  root: Node,
): E[] {
  if (!('querySelectorAll' in root)) return [];
  const inner = queryAll<E>(selector, root as ParentNode);
  return matches(root, selector) ? [root as E, ...inner] : inner;
}

export function isElement(node: unknown): node is Element {
  return (node as Node | null | undefined)?.nodeType === Node.ELEMENT_NODE;
}

export function matches(node: unknown, selector: string): boolean {
  return isElement(node) && Element.prototype.matches.call(node, selector);
}

/** Like `matches`, but returns false if the browser does not support the selector. */
export function matchesIfSupported(node: Node, selector: string): boolean {
  try {
    return matches(node, selector);
  } catch {
    return false;
  }
}

export function closest<E extends Element = HTMLElement>(node: Node, selector: string): E | null {
  const element = isElement(node) ? node : node.parentElement;
  return element && (Element.prototype.closest.call(element, selector) as E | null);
}

export function contains(outer: Node, inner: Node | null | undefined): boolean {
  return Node.prototype.contains.call(outer, inner ?? null);
}

export function remove(node: Node): void {
  node.parentNode?.removeChild(node);
}

export function idOf(node: Node): string {
  return (isElement(node) && node.getAttribute('id')) || '';
}

/** Returns the node and its ancestors, innermost first. */
export function selfAndAncestors(node: Node): Node[] {
  const path = [];
  for (let each: Node | null = node; each; each = each.parentNode) path.push(each);
  return path;
}

export function childrenOf(parent: Node): Node[] {
  const children = [];
  // This is several times as fast as iterating over `childNodes`.
  for (let child = parent.firstChild; child; child = child.nextSibling) children.push(child);
  return children;
}

export function setOrRemove(element: Element, name: string, value?: string | null): void {
  if (typeof value === 'string') element.setAttribute(name, value);
  else element.removeAttribute(name);
}

export function parseFragment(html: string): DocumentFragment {
  const template = document.createElement('template');
  template.innerHTML = html;
  return template.content;
}

export function parsePage(html: string): Document {
  return new DOMParser().parseFromString(html, 'text/html');
}

/** Where to put what the user has to notice. Everything outside a modal dialog is inert. */
export function topLayer(): Element {
  return queryAll('dialog[open]').pop() ?? document.documentElement;
}
