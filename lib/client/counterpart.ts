import { all } from './turbo.js';

/**
 * The element of another rendering that stands for this one, if there is no doubt. A wrong guess
 * would put a person's text into another record's field.
 */
export function counterpartOf(element: Element, root: Element): Element | undefined {
  const scope = element.closest('[id]:not(html, body)');
  const id = scope?.getAttribute('id');
  const otherScope = id ? root.querySelector(`#${CSS.escape(id)}`) : root;
  if (otherScope?.localName === element.localName && scope === element) return otherScope;
  if (!otherScope) return undefined;

  const kind = kindOf(element);
  const [own, others] = [(id ? scope : element.closest('body'))!, otherScope].map((parent) =>
    all<Element>(element.localName, parent).filter((each) => kindOf(each) === kind),
  ) as [Element[], Element[]];
  const isAlone = own.length === 1 && others.length === 1;
  const context = contextOf(element, own, isAlone);
  const [mine, theirs] = [own, others].map((list) =>
    list.filter((each) => contextOf(each, list, isAlone) === context),
  ) as [Element[], Element[]];
  return mine.length === theirs.length ? theirs[mine.indexOf(element)] : undefined;
}

function kindOf(element: Element): string {
  return [
    element.closest('form')?.getAttribute('action'),
    element.getAttribute('name'),
    element.matches('[type=checkbox], [type=radio]') && element.getAttribute('value'),
    element.matches('[contenteditable]'),
  ].join();
}

/** What tells an element from others of its kind: its form's record, and the text of its row. */
function contextOf(element: Element, kin: Element[], isAlone: boolean): string {
  const form = element.closest('form');
  const ids = form
    ? all<HTMLInputElement>('[type=hidden]:is([name=id], [name$=Id], [name$=_id])', form)
    : [];
  let row = element;
  while (
    !isAlone &&
    row.parentElement &&
    kin.every((each) => each === element || !row.parentElement!.contains(each))
  ) {
    row = row.parentElement;
  }
  const label = row.matches('details') ? row.firstElementChild : row;
  const text =
    isAlone || label === element ? '' : label?.textContent!.replace(element.textContent!, '');
  return ids.map(({ value }) => value).join() + text?.replace(/\s/g, '');
}
