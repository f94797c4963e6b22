import { queryAll, closest, matches, on } from '../dom.js';
import type { Exchanges } from '../exchange/exchanges.js';
import type { Submission } from '../exchange/submission.js';
import { turbo } from '../turbo/api.js';

const DIALOG = '[data-turbo-dialog]';
const FRAME = `${DIALOG} > turbo-frame`;

/**
 * Controls the `<dialog>` that `turboDialog()` renders. It opens when its frame has loaded, and
 * closes when a form in it succeeds.
 */
export function openPagesInDialog(exchanges: Exchanges): void {
  on(
    window,
    'turbo:frame-render',
    ({ target }) => matches(target, FRAME) && open(target as Element),
  );
  // The user may have clicked a link before this script loaded.
  for (const frame of queryAll(`${FRAME}[complete]`)) open(frame);
  // This event comes late. The frame may have been emptied by then, and be loading the next page.
  const isLeftOver = (dialog: unknown): dialog is Element =>
    matches(dialog, `${DIALOG}:not([open])`) && !!queryAll('turbo-frame > *', dialog as Element)[0];
  on(window, 'close', ({ target }) => isLeftOver(target) && emptyFrame(target), true);
  on(window, 'turbo:before-cache', () => queryAll(DIALOG).forEach(close));
  on(window, 'click', followLink, true);
  exchanges.on('response', (exchange, event) => {
    const { element, frame, isSafe, isInPlace, isOvertaken, response, ended } =
      exchange as Submission;
    const { ok, redirected, headers } = response!;
    if (isSafe || isInPlace || !ok || element.hasAttribute('data-turbo-frame')) return;
    const isPage = !!headers.get('Content-Type')?.startsWith('text/html');
    // If the user has closed the dialog meanwhile, the response must not open it again.
    const around = element.isConnected || isOvertaken ? closest(element, 'turbo-frame') : frame;
    // An HTML response without a redirect is the form's next step, so the dialog stays open.
    if (!matches(around, FRAME) || (isPage && !redirected)) return;
    if (isPage) event.preventDefault();
    // The timeout lets the form's `turbo:submit-end` come first.
    void ended.then(() => setTimeout(closeAndRefresh));
  });
}

/**
 * Closes the dialog and updates the page behind it. It uses a visit, because a refresh would not
 * show the flash message that the handler has set.
 */
function closeAndRefresh(): void {
  queryAll(DIALOG).forEach(close);
  if (document.documentElement.hasAttribute('aria-busy')) return;
  turbo().cache.clear();
  const refresh = { method: 'morph', scroll: 'preserve' };
  turbo().visit(location.href, { action: 'replace', shouldCacheSnapshot: false, refresh });
}

function open(frame: Element): void {
  const dialog = frame.parentElement as HTMLDialogElement;
  const title = frame.querySelector('h1, h2, h3')?.textContent.trim();
  if (title && !dialog.hasAttribute('aria-labelledby')) dialog.setAttribute('aria-label', title);
  if (dialog.hasAttribute('open') || !frame.firstElementChild) return;
  // In a browser without `<dialog>`, the link loads a whole page, so this line is never reached.
  dialog.showModal(); // guarded
  (
    queryAll('[autofocus]', frame)[0] ??
    queryAll('input:not([type=hidden]), select, textarea', frame)[0]
  )?.focus();
}

function close(dialog: Element): void {
  if (dialog.hasAttribute('open')) (dialog as HTMLDialogElement).close(); // guarded
  emptyFrame(dialog);
}

function emptyFrame(dialog: Element): void {
  for (const frame of queryAll('turbo-frame', dialog).slice(0, 1)) {
    for (const name of ['src', 'complete']) frame.removeAttribute(name);
    frame.replaceChildren();
  }
}

/**
 * Makes a link in the dialog navigate the whole page. A link to the page behind the dialog only
 * closes the dialog.
 */
function followLink(event: Event): void {
  const target = event.target as Node;
  const link = closest<HTMLAnchorElement>(target, 'a[href]');
  const dialog = closest(target, DIALOG);
  if (link?.dataset.turboFrame === 'dialog' && !('HTMLDialogElement' in window))
    link.dataset.turboFrame = '_top';
  if (!dialog) return;
  const isPlain =
    link &&
    matches(closest(link, 'turbo-frame'), FRAME) &&
    !link.matches('[data-turbo-frame], [data-turbo-method], [data-turbo-stream]');
  const isToPage =
    isPlain &&
    link.origin + link.pathname === location.origin + location.pathname &&
    !link.search &&
    !link.hash;
  if (isToPage || closest(target, '[data-turbo-close]')) {
    event.preventDefault();
    close(dialog);
  } else if (isPlain) link.dataset.turboFrame = '_top';
}
