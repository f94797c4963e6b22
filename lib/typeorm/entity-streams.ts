import type { ObjectLiteral } from 'typeorm';
import { domId } from '../streams/dom-id.js';
import type { Content, Locals, StreamAction } from '../streams/stream-action.js';
import { streamName } from '../streams/stream-name.js';
import { turbo } from '../streams/turbo-builder.js';
import { listOf } from '../streams/values.js';
import type { Rule } from './broadcasts.decorator.js';

/** One thing to send about an entity. */
export interface EntityMessage {
  readonly name: string;
  /** A function, so that a failure in it is known to be one of this stream. */
  actions(): Promise<readonly StreamAction[]>;
  readonly isRefresh?: boolean;
}

const REFRESH = turbo.refresh().actions;

export function refreshOf(name: string): EntityMessage {
  return { name, actions: async () => REFRESH, isRefresh: true };
}

export function streamOf(
  { to }: Rule,
  row: ObjectLiteral | undefined,
  maxLength: number,
): string | undefined {
  const parts = typeof to === 'function' ? row && to(row) : row && to;
  return parts === undefined || parts === null || parts === false
    ? undefined
    : streamName(listOf(parts), maxLength);
}

/** What takes a rule's pages from one state of a row to another. */
export function messagesFor(
  rule: Rule,
  { before, after }: { before?: ObjectLiteral; after?: ObjectLiteral },
  maxLength: number,
): EntityMessage[] {
  const [left, entered] = [before, after].map((row) => streamOf(rule, row, maxLength));
  const { shows } = rule;
  if (!shows)
    return [...new Set([left, entered])].flatMap((name) => (name ? [refreshOf(name)] : []));

  const messages: EntityMessage[] = [];
  if (left && left !== entered)
    messages.push({ name: left, actions: async () => turbo.remove(domId(before!)).actions });
  if (!entered || !after) return messages;
  const actions = async (): Promise<readonly StreamAction[]> => {
    const { view, target, as, insert = 'append', method, locals } = shows;
    const more: unknown = typeof locals === 'function' ? await locals(after) : locals;
    const content = { view, locals: { ...(more as Locals), [as]: after } } as Content;
    if (left === entered) return turbo.replace(domId(after), content, { method }).actions;
    return turbo[insert](typeof target === 'function' ? target(after) : target, content).actions;
  };
  return [...messages, { name: entered, actions }];
}
