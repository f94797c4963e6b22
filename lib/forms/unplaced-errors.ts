import { escapeHtml } from '../streams/markup.js';
import { htmlNameOf, labelOf } from './field-builder.js';
import type { FormErrors } from './form-errors.js';

/** What a browser does not show as text. A stream's `<template>` is shown. */
const MARKUP =
  /<(script|style|textarea|title)\b.*?<\/\1|<!--.*?-->|<\/?[a-z](?:"[^"]*"|'[^']*'|[^"'>])*>/gis;
/** Characters for private use, which no engine escapes. */
const [OPEN, CLOSE] = ['\uE000', '\uE001'];
const MARK = new RegExp(`${OPEN}(\\d+)${CLOSE}`, 'g');

type Render = (errors: FormErrors) => string | Promise<string>;

/**
 * Gives each message that the view does not write to the nearest place above its field, or else to the
 * form's start. `places` are the paths for which it has called `errors`.
 */
export async function unplacedErrorsOf(
  errors: FormErrors,
  places: ReadonlySet<string>,
  render: Render,
): Promise<FormErrors> {
  const candidates = Object.entries(errors)
    .filter(([path]) => !places.has(path))
    .flatMap(([path, messages]) => messages.map((message) => ({ path, message })));
  const { written, html } = await writtenByView(errors, candidates, render);
  const unplaced = Object.create(null) as FormErrors;
  for (const { path, message } of candidates.filter((_each, index) => !written.has(index))) {
    const above = path.split('.').map((_step, at, steps) => steps.slice(0, at).join('.'));
    const place = above.findLast((each) => places.has(each));
    const needsNoLabel =
      path === 'base' || /^\d*$|\.$/.test(path) || speaksForItself(message, path, html);
    const label = place || needsNoLabel ? '' : labelOf(path);
    const names = message.toLowerCase().includes(path.split('.').at(-1)!.toLowerCase());
    (unplaced[place ?? (places.has('base') ? 'base' : '')] ??= []).push(
      label && !names ? `${label}: ${message}` : message,
    );
  }
  return unplaced;
}

/** The name of a hidden field, such as a version, means nothing to a user, and a whole sentence does without it. */
function speaksForItself(message: string, path: string, html: string): boolean {
  const name = `name="${escapeHtml(htmlNameOf(path, false))}"`;
  const fields = (html.match(/<input\s[^>]*>/gi) ?? []).filter((tag) => tag.includes(name));
  const isHidden = fields.length > 0 && fields.every((tag) => /\stype=["']?hidden/i.test(tag));
  return isHidden && /^\p{Lu}.*[.!?]$/su.test(message);
}

/**
 * Records which messages a view writes by itself, in a trial in which each carries its index. Their
 * words would not tell: two messages may be the same, and a label may have them too.
 */
async function writtenByView(
  errors: FormErrors,
  candidates: readonly { path: string; message: string }[],
  render: Render,
): Promise<{ written: Set<number>; html: string }> {
  if (candidates.length === 0) return { written: new Set(), html: '' };
  const marked = Object.assign(Object.create(null) as FormErrors, errors);
  for (const { path } of candidates) marked[path] = [];
  for (const [index, { path, message }] of candidates.entries())
    marked[path]!.push(`${message}${OPEN}${index}${CLOSE}`);
  try {
    const html = await render(marked);
    const marks = [...html.replace(MARKUP, '').matchAll(MARK)];
    return { written: new Set(marks.map(([, index]) => Number(index))), html };
  } catch {
    // The view looks its messages up. Showing one twice is the lesser harm.
    return { written: new Set(), html: '' };
  }
}
