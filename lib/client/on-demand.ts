import { closest, matches, on } from './dom.js';

const ROW_BUTTONS = '[data-turbo-add], [data-turbo-remove]';
/** The scripts that a page loads only if it has one of these elements. */
const SCRIPTS = {
  parts: `${ROW_BUTTONS}, [data-turbo-autosubmit], [data-turbo-progress], [data-turbo-dialog]`,
};

export type ScriptName = keyof typeof SCRIPTS;

/** Calls `load` for each script that the page needs, and again later if that fails. */
export function loadOnDemand(load: (name: ScriptName, attempt: number) => Promise<unknown>): void {
  const loading = new Map<ScriptName, Promise<unknown>>();
  const loaded = new Set<ScriptName>();
  let failures = 0;
  const loadNeeded = (): void => {
    for (const [name, selector] of Object.entries(SCRIPTS) as [ScriptName, string][]) {
      if (loading.has(name) || !document.querySelector(selector)) continue;
      const retryLater = (): unknown => loading.delete(name) && failures++;
      loading.set(
        name,
        load(name, failures).then(() => loaded.add(name), retryLater),
      );
    }
  };
  loadNeeded();
  on(window, 'turbo:load turbo:frame-render focusin', loadNeeded);
  // If the user clicks or types before the script has loaded, the event is dispatched again.
  on(window, 'click input', async ({ target, type }) => {
    const { form } = target as HTMLInputElement;
    const isEarly =
      type === 'click' ? closest(target as Node, ROW_BUTTONS) : matches(form, SCRIPTS.parts);
    if (loaded.has('parts') || !isEarly) return;
    loadNeeded();
    await loading.get('parts');
    if (loaded.has('parts')) target!.dispatchEvent(new Event(type, { bubbles: true }));
  });
}
