import { isElement, matches, selfAndAncestors } from '../dom.js';

/** A way to attach a script to an element. Each sets its widget up whenever the element enters the page. */
export interface WidgetKind {
  isHost(element: Element): boolean;
  /** What a host does if the server changes an attribute. `unknown`: only watching it can tell. */
  reactionTo(host: Element, name: string): 'none needed' | 'unknown' | 'misses it';
  /** Whether the host keeps a state of its own for what this element shows. */
  holdsStateOf?(element: Node): boolean;
}

/** The attributes from which any widget may read its data. Turbo's are not, nor those that wire Stimulus up. */
export const DATA_ATTRIBUTE =
  /^(x-data|x-init|value|datetime|data-(?!turbo|action$|controller$)(?!.*-target$).*)$/;

const stimulus: WidgetKind = {
  isHost: (element) => matches(element, '[data-controller]'),
  reactionTo: (_host, name) => (DATA_ATTRIBUTE.test(name) ? 'unknown' : 'none needed'),
};

const alpine: WidgetKind = {
  isHost: (element) => matches(element, '[x-data]'),
  reactionTo: (host, name) =>
    /^x-(data|init)$/.test(name) ? 'misses it' : stimulus.reactionTo(host, name),
  holdsStateOf: (element) => matches(element, '[x-show], [\\:class]'),
};

export const customElement: WidgetKind = {
  isHost: ({ localName }) => localName.includes('-') && !localName.startsWith('turbo-'),
  reactionTo(host, name) {
    const { observedAttributes } = host.constructor as { observedAttributes?: string[] };
    const isGlobal = /^(id|class|style|hidden|slot|aria-.*|data-turbo.*)$/.test(name);
    return isGlobal || observedAttributes?.includes(name) ? 'none needed' : 'unknown';
  },
};

/** An element may be the host of several kinds. Then the first decides. */
export const WIDGET_KINDS = [customElement, alpine, stimulus];

export function widgetKindOf(node: Node): WidgetKind | undefined {
  return isElement(node) ? WIDGET_KINDS.find((kind) => kind.isHost(node)) : undefined;
}

/** The nearest host around a node. The body is none, because it cannot be rebuilt. */
export function hostOf(node: Node, kinds = WIDGET_KINDS): Element | undefined {
  return selfAndAncestors(node)
    .filter(isElement)
    .find((each) => each !== document.body && kinds.some((kind) => kind.isHost(each)));
}
