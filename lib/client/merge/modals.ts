import { queryAllWithRoot } from '../dom.js';

/** A modal that a script runs. A `<dialog>` cleans up after itself. */
export const MODAL = '[aria-modal=true], [role=dialog], [role=alertdialog]';

export function openModalsIn(root: Node): Element[] {
  return queryAllWithRoot(MODAL, root).filter(isOpen);
}

/**
 * Only a modal's script knows what it has put on the body, and that it is open. Escape is the one way to
 * ask any of them to close. Returns false if it has stayed open.
 */
export function askToClose(modal: Element): boolean {
  const classes = [...modal.classList];
  const init = { key: 'Escape', keyCode: 27, which: 27, bubbles: true, cancelable: true };
  modal.dispatchEvent(new KeyboardEvent('keydown', init));
  // One that fades out is still there.
  return !isOpen(modal) || classes.some((name) => !modal.classList.contains(name));
}

export function isOpen(modal: Element): boolean {
  return modal.getClientRects().length > 0;
}
