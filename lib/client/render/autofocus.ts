import { contains, queryAll } from '../dom.js';

/** Turbo focuses an `autofocus` element around the time of this event. After a merge the focus has to stay. */
export function suppressAutofocus(root: Element, event: string): void {
  const elements = queryAll('[autofocus]', root).filter(
    (each) => !contains(each, document.activeElement),
  );
  for (const element of elements) element.removeAttribute('autofocus');
  const restore = (): void => elements.forEach((each) => each.setAttribute('autofocus', ''));
  addEventListener(event, () => queueMicrotask(restore), { once: true });
}
