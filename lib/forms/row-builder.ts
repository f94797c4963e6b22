import { type Attributes, escapeHtml, openTag } from '../streams/markup.js';
import { recordKey } from '../streams/records.js';
import { describe, isRecord } from '../streams/values.js';
import { FieldBuilder, type FormPart } from './field-builder.js';
import { dotted, idPartOf, keyTextOf, valueAt } from './field-values.js';
import type { FormState } from './form-state.js';
import { hintTag } from './hints.js';

/** Fields, and lists of rows that the user can add to and remove from. */
export class NestingBuilder extends FieldBuilder {
  /**
   * A builder for each row of a list, and last one for the template of new rows.
   *
   * @example
   * for (const row of form.rows('items')) html += row.open() + row.input('text') + row.close();
   */
  rows(name: string): RowBuilder[] {
    const { record, sentPath } = this.part;
    const stored = valueAt(record, name) ?? [];
    if (!Array.isArray(stored) || !stored.every(isRecord))
      throw new TypeError(
        `rows(${describe(name)}) needs a list of records, but got ${describe(stored)}.`,
      );
    const records = byKey(stored);
    const list = this.pathTo(name);
    const sent = sentPath === undefined ? undefined : this.state.failure?.rowKeys?.get(list);
    const row = (key: string, part: Omit<FormPart, 'path'>, isTemplate = false): RowBuilder =>
      new RowBuilder(
        this.state,
        { ...part, path: `${list}.${key}.` },
        { list, key, isTemplate, id: this.id(name) },
      );
    const rows = (sent ?? [...records.keys()]).map((key, index) =>
      row(key, {
        record: records.get(key) ?? {},
        sentPath: sent && `${sentPath}${dotted(name)}.${index}.`,
      }),
    );
    // A template may hold a template, so each level has a placeholder of its own.
    return [...rows, row(`NEW${list.split('.').length}ROW`, { record: {} }, true)];
  }

  /** A button that adds a row to a list. */
  add(name: string, text = 'Add', attributes?: Attributes): string {
    return button(text, { 'data-turbo-add': `${this.id(name)}_template`, ...attributes });
  }
}

/** One row of a list in a form. Its fields' names are relative to the row. */
export class RowBuilder extends NestingBuilder {
  private tag = 'div';

  /** @internal */
  constructor(
    state: FormState,
    part: FormPart,
    private readonly row: { list: string; key: string; id: string; isTemplate: boolean },
  ) {
    super(state, part);
  }

  /** A `<div>`, or the element that the attribute `tag` names, such as `li` or `tr`. */
  open({ tag = 'div', ...attributes }: Attributes = {}): string {
    const { list, key, id, isTemplate } = this.row;
    if (!/^[a-z][a-z\d-]*$/.test(String(tag)))
      throw new TypeError(`A row's tag must be an element's name, but got ${describe(tag)}.`);
    this.tag = String(tag);
    const start =
      openTag(this.tag, { id: `${id}_${idPartOf(key)}`, 'data-turbo-row': true, ...attributes }) +
      hintTag({ kind: 'row', name: list, key });
    if (!isTemplate) return start;
    return (
      hintTag({ kind: 'list', name: list }) +
      openTag('template', { id: `${id}_template`, 'data-turbo-key': key }) +
      start
    );
  }

  close(): string {
    return `</${this.tag}>${this.row.isTemplate ? '</template>' : ''}`;
  }

  /** A button that removes the row. */
  remove(text = 'Remove', attributes?: Attributes): string {
    return button(text, { 'data-turbo-remove': true, ...attributes });
  }
}

/** A row keeps its key when others come and go, so an update never takes it for another. */
function byKey(rows: readonly object[]): Map<string, object> {
  const keyed = new Map<string, object>();
  for (const [index, row] of rows.entries()) {
    const id = idPartOf(
      recordKey(row)
        ?.map((each) => keyTextOf(each))
        .join('_') ?? '',
    );
    keyed.set(id && !keyed.has(`id${id}`) ? `id${id}` : `at${index}`, row);
  }
  return keyed;
}

function button(text: string, attributes: Attributes): string {
  return `${openTag('button', { type: 'button', ...attributes })}${escapeHtml(`${text}`)}</button>`;
}
