import { on } from '../dom.js';
import type { Merger } from '../merge/merger.js';
import type { LoadErrors } from './errors.js';

export const DRAFTS = 'turbo-live drafts';

/** Enters the input that a login has interrupted, when its form comes back. `drafts.ts` has stored it. */
export function enterStoredDrafts(merger: Merger, loadErrors: LoadErrors): void {
  const enter = async (): Promise<void> => {
    try {
      if (sessionStorage.getItem(DRAFTS)) (await loadErrors())?.enterDrafts(merger);
    } catch {
      // The browser blocks the storage.
    }
  };
  void enter();
  on(window, 'turbo:load turbo:frame-load', enter);
}
