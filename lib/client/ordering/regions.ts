import { parseFragment } from '../dom.js';
import { sequenceOf } from '../sources/cursors.js';
import { cursorOf, streamNameOf, sourcesIn, SOURCE_TAG } from '../sources/sources.js';
import type { StreamAction } from './stream-action.js';

/** A part of the page that was rendered in one piece, with the log position of its content. */
export interface Region {
  /** When it was rendered, the content included all broadcasts up to this sequence. */
  floor?: number;
  /**
   * For each stream, the sequence up to which the content is current. It takes precedence over
   * `floor`.
   */
  readonly byStream: Map<string, number>;
  /** The id of the request whose response rendered this region. */
  readonly request?: string;
}

/**
 * The sequence of each stream's source in some content. A source inside a frame does not override
 * one already found for the same stream.
 */
export function positionsIn(root: ParentNode): Map<string, number> {
  const positions = new Map<string, number>();
  for (const source of sourcesIn(root)) {
    const [name, sequence] = [streamNameOf(source), sequenceOf(cursorOf(source))];
    const isOverruled = positions.has(name) && source.closest('turbo-frame');
    if (sequence >= 0 && !isOverruled) positions.set(name, sequence);
  }
  return positions;
}

/**
 * Creates the region for the content of these stream actions. If the content has a source, it
 * receives every broadcast to that source's stream after the source's own cursor.
 */
export function regionAt(floor: number, html: string, request?: string): Region {
  const byStream = html.includes(SOURCE_TAG)
    ? positionsIn(parseFragment(html.replace(/<\/?template>/g, '')))
    : [];
  return { floor, request, byStream: new Map(byStream) };
}

/**
 * Tracks the log position of each part of the page. Pages, frames, responses and broadcasts arrive
 * in any order, and each is applied only where it is newer than the current content.
 */
export class Regions {
  /** The regions that consist of an element and its content. */
  #byElement = new WeakMap<Node, Region>();
  /** The regions that consist of a node's children only. The document has one. */
  #byParent = new WeakMap<Node, Region>();

  constructor() {
    this.clear();
  }

  /** Records the log position of the content that an action has written. */
  record({ element }: StreamAction, targets: Node[], added: Node[], region: Region): void {
    const copy = (): Region => ({ ...region, byStream: new Map(region.byStream) });
    for (const node of added) this.#byElement.set(node, copy());
    for (const target of targets) {
      if (element.action === 'update') this.#byParent.set(target, copy());
      // If the `replace` was merged, the target is still in the page.
      if (element.action === 'replace') this.#byElement.set(target, copy());
    }
  }

  setForChildren(node: Node, region: Region): void {
    this.#byParent.set(node, region);
  }

  /**
   * Drops an element's own regions, after a merge has given it the same position as its
   * surroundings.
   */
  forget(element: Node): void {
    this.#byElement.delete(element);
    this.#byParent.delete(element);
  }

  clear(): void {
    this.#byElement = new WeakMap();
    this.#byParent = new WeakMap([[document, { byStream: new Map() }]]);
  }

  /**
   * The regions that contain a node, innermost first. With `inside`, also the region of its
   * children.
   */
  containing(node: Node, inside = true): Region[] {
    const regions = [];
    for (let each: Node | null = node; each; each = each.parentNode) {
      if (inside || each !== node) regions.push(this.#byParent.get(each));
      regions.push(this.#byElement.get(each));
    }
    return regions.filter((region) => !!region);
  }
}

/**
 * Returns the position for a stream in the innermost region that has one: its entry in `byStream`,
 * or else its `floor`. Returns -1 if no region has one.
 */
export function positionOf(regions: Region[], stream = ''): number {
  const positions = regions.map(({ byStream, floor }) => byStream.get(stream) ?? floor);
  return positions.find((position) => position !== undefined) ?? -1;
}
