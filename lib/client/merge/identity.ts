import { queryAllWithRoot, closest, idOf, matches } from '../dom.js';
import { type Field, FIELD } from './fields.js';

/** The names of fields and parameters whose value is new in each render, and says nothing about the record. */
const ONE_TIME =
  /nonce|token|csrf|idempot|signature|(request|submission|form|render|trace|correlation|session)[-_]?id$/i;
const RECORD_ID = ['=id', '$=Id', '$=_id'].map((test) => `[type=hidden][name${test}]`).join();

/**
 * Returns a string that two nodes must share to be matched as versions of each other. For a form it
 * includes the action and the record's id, so that unsaved input never moves to another record's
 * form.
 */
export function kindOf(node: Node): string {
  const element = node as Element;
  const values = (...names: string[]): string =>
    names.map((name) => element.getAttribute(name)).join();
  switch (node.nodeName) {
    case 'FORM': {
      const [path, ...query] = values('action').split(/[?&]/);
      const parameters = idOf(node)
        ? []
        : query.filter((each) => !ONE_TIME.test(each.split('=')[0]!));
      return `FORM ${[path, ...parameters].join()} ${stableValuesIn(element, RECORD_ID)}`;
    }
    case 'INPUT':
      return matches(node, '[type=checkbox], [type=radio]')
        ? `INPUT ${values('type', 'name', 'value')}`
        : `INPUT ${values('type', 'name')}`;
    case 'SELECT':
    case 'TEXTAREA':
      return `${node.nodeName} ${values('name')}`;
    case 'OPTION':
      return `OPTION ${(node as HTMLOptionElement).value}`;
    default:
      return node.nodeName;
  }
}

function stableValuesIn(element: Element, selector: string): string {
  const fields = queryAllWithRoot<Field>(selector, element);
  return fields
    .flatMap(({ name, value }) => (ONE_TIME.test(name) || name === '_checkbox' ? [] : value))
    .join();
}

/**
 * Some views make a new id for each render. Two elements with the same signature are the same although
 * their ids differ, since what is typed into either is sent to the same place.
 */
export function signatureOf(element: Element): string {
  const kinds = queryAllWithRoot(`form, ${FIELD}`, element).map(kindOf);
  // Outside a form, only an action or a text can say which record an element is for.
  const text =
    closest(element, 'form') || matches(element, '[name]') ? '.' : element.textContent.trim();
  if (!text && !element.querySelector('form[action]')) return '';
  return [element.nodeName, ...kinds, stableValuesIn(element, '[type=hidden][name]'), text].join();
}

/** The elements that can be recognized after the server has moved them to another parent. */
export const KEYED = `[id], form, ${FIELD}`;

/** Returns the key that identifies a `KEYED` element in the whole page. */
function keyOf(element: Element, formKinds: Map<Element, string>): string {
  const form = closest(element, 'form');
  const scope = closest(element, '[id]');
  return [scope && idOf(scope), scope === element, formKinds.get(form!), kindOf(element)].join();
}

/** Finds the base of an element that the server has moved to another parent. */
export class MovedElements {
  readonly #olds: readonly Node[];
  readonly #nexts: readonly Node[];
  #pairs?: Map<Element, Element>;

  constructor(olds: readonly Node[], nexts: readonly Node[]) {
    this.#olds = olds;
    this.#nexts = nexts;
  }

  /** Returns the base with the same key, if that key is unique in both the old and the new HTML. */
  baseOf(next: Element): Element | undefined {
    if (!this.#pairs) {
      const olds = byUniqueKey(this.#olds);
      this.#pairs = new Map();
      for (const [key, element] of byUniqueKey(this.#nexts)) {
        const old = olds.get(key);
        if (element && old) this.#pairs.set(element, old);
      }
    }
    return this.#pairs.get(next);
  }
}

function byUniqueKey(roots: readonly Node[]): Map<string, Element | null> {
  const elements = new Map<string, Element | null>();
  const formKinds = new Map<Element, string>();
  for (const element of roots.flatMap((root) => queryAllWithRoot(KEYED, root))) {
    if (element.localName === 'form') formKinds.set(element, kindOf(element));
    const key = keyOf(element, formKinds);
    elements.set(key, elements.has(key) ? null : element);
  }
  return elements;
}
