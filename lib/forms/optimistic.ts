import { domId } from '../streams/dom-id.js';
import { OPTIMISTIC_ACTIONS } from '../streams/placeholders.js';
import { StreamElement } from '../streams/stream-element.js';
import { describe, isRecord } from '../streams/values.js';

export type OptimisticAction =
  'append' | 'prepend' | 'before' | 'after' | 'replace' | 'update' | 'remove';

export function optimisticTag(action: string, target: unknown, html: unknown): string {
  if (!OPTIMISTIC_ACTIONS.includes(action))
    throw new TypeError(
      `form.optimistic: the action ${describe(action)} is unknown. Use one of ${OPTIMISTIC_ACTIONS.join(', ')}.`,
    );
  const id = isRecord(target) ? domId(target) : target;
  if (typeof id !== 'string' || !/^[^#.\s]\S*$/.test(id))
    throw new TypeError(
      `form.optimistic: the target of "${action}" must be an element's id or a record, but got ${describe(target)}.`,
    );
  const content = typeof html === 'number' ? String(html) : html;
  if (action !== 'remove' && typeof content !== 'string')
    throw new TypeError(`form.optimistic: "${action}" needs HTML, but got ${describe(html)}.`);
  const stream = new StreamElement({ action, target: id }, (content as string | undefined) ?? '');
  return `<template data-turbo-optimistic>${stream.toHtml()}</template>`;
}
