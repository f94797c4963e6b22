import type { Change, ChangeBatch } from '../live-database.js';
import { PageIndex } from './page-index.js';
import { affects, type PageReads } from './page-reads.js';

/** How many changed rows are kept for pages that are still loading or are reconnecting. */
const MAX_HISTORY = 20_000;

/**
 * Why a page has to refresh: a change, or a text that explains why changes may have been missed.
 */
export type Cause = Change | string;

export interface Watcher {
  readonly reads: PageReads;
  /** Called once at most. `pageCount` is the number of pages that are notified with it. */
  notify(cause: Cause, pageCount: number): void;
}

/**
 * Matches committed changes against what the open pages have read. It notifies each page once, at
 * the first commit that may affect it.
 */
export class Matcher {
  readonly watchers = new Set<Watcher>();
  private readonly index = new PageIndex<Watcher>();
  private history: ChangeBatch[] = [];
  private historySize = 0;
  /** The history has every change after this position. */
  private start = Infinity;

  get size(): number {
    return this.watchers.size;
  }

  /**
   * Returns a function that stops watching. A commit between the page's queries and this call is
   * found in the history.
   */
  watch(watcher: Watcher): () => void {
    const missed = this.missedBy(watcher.reads);
    if (missed) watcher.notify(missed, 1);
    else {
      this.watchers.add(watcher);
      this.index.add(watcher);
    }
    return () => this.drop(watcher);
  }

  missedBy(page: PageReads): Cause | undefined {
    if (page.position < this.start) return 'the changes since its queries are no longer known';
    for (
      let at = this.history.length - 1;
      at >= 0 && this.history[at]!.position > page.position;
      at--
    ) {
      const change = this.history[at]!.changes.find((each) => affects(page, each));
      if (change) return change;
    }
    return undefined;
  }

  applyBatch(batch: ChangeBatch): void {
    const due = new Map<Watcher, Cause>();
    const add = (watcher: Watcher, cause: Cause): void => {
      due.set(watcher, cause);
      this.drop(watcher);
    };
    if (batch.loss) for (const watcher of this.watchers) add(watcher, batch.loss);
    for (const change of this.watchers.size > 0 ? batch.changes : [])
      for (const watcher of this.index.affectedBy(change)) add(watcher, change);
    this.remember(batch);
    for (const [watcher, cause] of due) watcher.notify(cause, due.size);
  }

  private drop(watcher: Watcher): void {
    if (this.watchers.delete(watcher)) this.index.delete(watcher);
  }

  private remember(batch: ChangeBatch): void {
    if (batch.loss) {
      this.history = [];
      this.historySize = 0;
      this.start = batch.position;
    } else if (batch.changes.length > 0) {
      this.history.push(batch);
      this.historySize += batch.changes.length;
    }
    while (this.historySize > MAX_HISTORY) {
      const oldest = this.history.shift()!;
      this.historySize -= oldest.changes.length;
      this.start = oldest.position;
    }
  }
}
