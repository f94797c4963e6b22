// It is served as `pipes.js`.
import { applyEdits } from '../../streams/edits.js';
import { parseFragment } from '../dom.js';
import type { Merger } from '../merge/merger.js';
import { sourcesIn, streamNameOf } from '../sources/sources.js';
import { PIPED_ATTRIBUTE, type Pipes } from './pipes.js';
import { catchRenderErrors } from './render-errors.js';

/** Writes the text of pipes into their targets. If something replaces one meanwhile, the text is restored. */
export function start({ pipes, merger }: { pipes: Pipes; merger: Merger }): void {
  const rendered = new WeakMap<Element, string | undefined>();
  const observer = new MutationObserver(renderAll);
  // A merge may have overwritten the target's content.
  merger.on('merge', (root) => rendered.delete(root));
  pipes.on('message', render);
  renderAll();

  function renderAll(): void {
    observer.disconnect();
    for (const id of pipes.open.keys()) render(id);
  }

  function render(id: string): void {
    const messages = pipes.open.get(id) ?? [];
    const [whole] = messages;
    if (!whole) return;
    for (const { edits } of messages.splice(1))
      messages[0] = { ...whole, html: applyEdits(messages[0]!.html ?? '', edits!) };
    const { stream, html } = messages[0]!;
    // After a visit, the same id may belong to an element of another stream.
    const isSubscribed = sourcesIn().some((source) => streamNameOf(source) === stream);
    const element = isSubscribed ? document.getElementById(id) : null;
    const isCurrent = element?.hasAttribute(PIPED_ATTRIBUTE) && html === rendered.get(element);
    element?.toggleAttribute(PIPED_ATTRIBUTE, true);
    element?.setAttribute('aria-busy', 'true');
    if (element && html !== undefined && !isCurrent) {
      void catchRenderErrors(() => merger.mergeChildren(element, parseFragment(html)));
      rendered.set(element, html);
    }
    observer.observe(document, { childList: true, characterData: true, subtree: true });
    observer.takeRecords();
  }
}
