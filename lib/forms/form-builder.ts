import { type Attributes, escapeHtml, openTag } from '../streams/markup.js';
import { describe, isRecord, listOf } from '../streams/values.js';
import { capital, inWords } from '../streams/words.js';
import { isTicked, pathOf, textOf, valueAt } from './field-values.js';
import { CHECKBOXES, MULTIPART_FORM } from './form-bodies.js';

/** Any other key is an attribute of the `<form>`. */
export interface FormBuilderOptions extends Attributes {
  action?: string;
  /** Default: `post`. */
  method?: string;
  /** Shows a field's errors when the person leaves it. */
  validate?: boolean;
  /** Short for the `enctype` of a form with files. */
  multipart?: boolean;
  /** Also starts the ids of its fields, as the action does otherwise. */
  id?: string;
}

/** A value that is its own label, or both. */
export type Choice =
  | string
  | number
  | readonly [value: string | number, label: string]
  | { readonly value: string | number; readonly label: string };

/** What a form needs to know of the request that it is rendered for. */
export interface FormSurroundings {
  readonly failure?: { readonly values: object; readonly errors: Record<string, unknown> };
  readonly methodOverride: boolean;
  csrfField(): string;
}

/** Writes a form whose fields show a record, or after a failure what was submitted and what is wrong. */
export class FormBuilder {
  private readonly prefix: string;

  /** @internal */
  constructor(
    private readonly record: object,
    private readonly options: FormBuilderOptions,
    private readonly surroundings: FormSurroundings,
  ) {
    this.prefix = options.id ?? (idOf(options.action?.split('?', 1)[0] ?? '') || 'form');
  }

  /** `<form method="post" action="/tasks">`, and the hidden fields that it needs. */
  open(attributes?: Attributes): string {
    const { action, method: given = 'post', validate, multipart, ...rest } = this.options;
    const method = given.toLowerCase();
    if (!/^(get|post|put|patch|delete)$/.test(method))
      throw new TypeError(
        `turboForm: the method must be get, post, put, patch or delete, but got ${describe(given)}.`,
      );
    const enctype = multipart ? 'multipart/form-data' : (attributes?.enctype ?? rest.enctype);
    const overrides = this.surroundings.methodOverride && method !== 'get' && method !== 'post';
    // The app reads a multipart body only after the route is chosen.
    const inQuery = enctype === 'multipart/form-data' && action !== undefined;
    const tag = openTag('form', {
      method: overrides ? 'post' : method,
      action: inQuery
        ? action.replace(
            /#|$/,
            (end) =>
              `${action.includes('?') ? '&' : '?'}${MULTIPART_FORM}=${overrides ? method : ''}${end}`,
          )
        : action,
      'data-turbo-validate': validate && method,
      ...rest,
      ...attributes,
      enctype,
    });
    const isOwn = !/^([a-z][a-z\d+.-]*:|[/\\]{2})/i.test(action?.trim() ?? '');
    return (
      tag +
      (overrides && !inQuery ? hidden('_method', method) : '') +
      (method !== 'get' && isOwn ? this.surroundings.csrfField() : '')
    );
  }

  close(): string {
    return '</form>';
  }

  /** `label('dueOn')` gives `<label for="…">Due on</label>`. */
  label(name: string, text?: string | Attributes, attributes?: Attributes): string {
    const tag = openTag('label', { for: this.id(name), ...(isRecord(text) ? text : attributes) });
    return `${tag}${escapeHtml(isRecord(text) ? labelOf(name) : `${text ?? labelOf(name)}`)}</label>`;
  }

  /** Of the type `text` unless `attributes` has another. A password is never written. */
  input(name: string, attributes: Attributes = {}): string {
    const type = String(
      attributes.type ?? (/password/i.test(pathOf(name).at(-1)!) ? 'password' : 'text'),
    ).toLowerCase();
    if (type === 'checkbox') return this.checkbox(name, attributes);
    if (type === 'radio') return this.option(name, attributes);
    const own = attributes.value;
    const value =
      type === 'password' || type === 'file' ? undefined : textOf(this.valueOf(name, own), type);
    return openTag('input', { type, ...this.attributesOf(name, attributes), value });
  }

  textarea(name: string, attributes: Attributes = {}): string {
    const text = textOf(this.valueOf(name)) ?? '';
    // The parser drops a line break that follows the tag.
    return `${openTag('textarea', this.attributesOf(name, attributes))}${/^[\r\n]/.test(text) ? '\n' : ''}${escapeHtml(text)}</textarea>`;
  }

  /** `choices` may also be an object of labels by value. The attribute `prompt` adds an empty choice. */
  select(
    name: string,
    choices: readonly Choice[] | Readonly<Record<string, string>>,
    attributes: Attributes = {},
  ): string {
    if (typeof choices !== 'object' || !choices)
      throw new TypeError(
        `The select ${describe(name)} needs a list of choices, but got ${describe(choices)}.`,
      );
    const { prompt, ...rest } = attributes;
    const chosen = this.chosen(name);
    const all: Choice[] = Array.isArray(choices)
      ? [...(choices as Choice[])]
      : Object.entries(choices as Record<string, string>);
    if (prompt !== undefined) all.unshift(['', String(prompt)]);
    const options = all.map((choice) => {
      const [value, label] = isRecord(choice)
        ? [choice.value, choice.label]
        : typeof choice === 'object'
          ? choice
          : [choice, choice];
      return `${openTag('option', { value, selected: chosen.includes(`${value}`) })}${escapeHtml(`${label}`)}</option>`;
    });
    return `${openTag('select', this.attributesOf(name, rest, !!rest.multiple))}${options.join('')}</select>`;
  }

  /** Arrives as `true` or `false`. With a `value`, it is one of a list under its name. */
  checkbox(name: string, attributes: Attributes = {}): string {
    if (attributes.value !== undefined)
      return this.option(name, { ...attributes, type: 'checkbox' });
    const checked = isTicked(this.valueOf(name));
    const own = this.attributesOf(name, attributes);
    const box = openTag('input', { ...own, type: 'checkbox', value: 'true', checked });
    // A box that cannot be changed is not sent, and so must not arrive as unticked.
    return attributes.disabled
      ? box
      : hidden(CHECKBOXES, name) + hidden(String(own.name), 'false') + box;
  }

  /** A field's messages. Without a name, those that are about no field. */
  errors(name: string | Attributes = 'base', attributes?: Attributes): string {
    if (isRecord(name)) return this.errors('base', name);
    const messages = this.messagesOf(name);
    // Live validation needs a place to write to.
    if (messages.length === 0 && !this.options.validate) return '';
    const tag = openTag('span', {
      id: `${this.id(name)}_errors`,
      class: 'field-errors',
      role: 'alert',
      'data-turbo-errors': name,
      ...attributes,
    });
    return `${tag}${messages.map((message) => `<span>${escapeHtml(message)}</span>`).join(' ')}</span>`;
  }

  private option(name: string, attributes: Attributes): string {
    const value = String(attributes.value);
    const id = `${this.id(name)}_${idOf(value)}`;
    const own = this.attributesOf(name, { id, ...attributes }, attributes.type === 'checkbox');
    return openTag('input', { ...own, checked: this.chosen(name).includes(value) });
  }

  private attributesOf(name: string, given: Attributes, isList = false): Attributes {
    const [first, ...rest] = pathOf(name);
    const field = {
      name: `${first}${rest.map((step) => `[${step}]`).join('')}${isList ? '[]' : ''}`,
      id: this.id(name),
      ...given,
    };
    if (this.messagesOf(name).length === 0) return field;
    const describedBy = [given['aria-describedby'], `${this.id(name)}_errors`]
      .filter(Boolean)
      .join(' ');
    return { ...field, 'aria-invalid': 'true', 'aria-describedby': describedBy };
  }

  private id(name: string): string {
    return [this.prefix, ...pathOf(name).map(idOf)].join('_');
  }

  private valueOf(name: string, fallback?: unknown): unknown {
    const { failure } = this.surroundings;
    // What was not submitted, such as a disabled field, is as the record has it.
    return (failure && valueAt(failure.values, name)) ?? fallback ?? valueAt(this.record, name);
  }

  /** A list with nothing chosen is not submitted at all. */
  private chosen(name: string): (string | undefined)[] {
    const { failure } = this.surroundings;
    const stored = valueAt(this.record, name);
    const value =
      failure && Array.isArray(stored) ? valueAt(failure.values, name) : this.valueOf(name);
    return listOf(value ?? []).map((each) => textOf(each));
  }

  private messagesOf(name: string): string[] {
    const errors = this.surroundings.failure?.errors ?? {};
    return Object.hasOwn(errors, name) ? listOf(errors[name] ?? []).map(String) : [];
  }
}

export function hidden(name: string, value: string): string {
  return openTag('input', { type: 'hidden', name, value });
}

function idOf(text: string): string {
  return text.replace(/[^\p{L}\d]+/gu, '_').replace(/^_|_$/g, '');
}

function labelOf(name: string): string {
  return capital(inWords(pathOf(name).at(-1)!));
}
