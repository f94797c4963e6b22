import { type Attributes, escapeHtml, openTag } from '../streams/markup.js';
import { isRecord, listOf } from '../streams/values.js';
import { capital, inWords } from '../streams/words.js';
import { type Choices, type Option, optionsOf } from './choices.js';
import { dotted, idPartOf, isTicked, keyTextOf, pathOf, valueAt } from './field-values.js';
import type { FormState } from './form-state.js';
import { hidden, type Hint, hintTag } from './hints.js';
import { shownValue } from './shown-values.js';

/** Which part of a form a builder writes: all of it, or one row. */
export interface FormPart {
  readonly record: object;
  /** The prefix of its fields' names. For a row it includes the row's key, as in `items.id7.`. */
  readonly path: string;
  /**
   * The same prefix in a failed submission, where a row is identified by its position. Absent if
   * the row was not sent.
   */
  readonly sentPath?: string;
}

/** The fields of a form or of one of its rows. Each shows the record's value, or after a failure what was sent. */
export class FieldBuilder {
  /** @internal */
  constructor(
    protected readonly state: FormState,
    protected readonly part: FormPart,
  ) {}

  /** `label('dueOn')` gives `<label for="…">Due on</label>`. */
  label(name: string, text?: string | Attributes, attributes?: Attributes): string {
    const tag = openTag('label', { for: this.id(name), ...(isRecord(text) ? text : attributes) });
    return `${tag}${escapeHtml(isRecord(text) ? labelOf(name) : `${text ?? labelOf(name)}`)}</label>`;
  }

  /**
   * Of the type `text` unless `attributes` has another. A password is never written. With `nullable`,
   * a blank text arrives as `null`.
   */
  input(name: string, attributes: Attributes = {}): string {
    // Showing a stored password in a field that has no type would be worse than masking another text.
    const isSecret = /password/i.test(pathOf(name).at(-1)!);
    const type = String(attributes.type ?? (isSecret ? 'password' : 'text')).toLowerCase();
    if (type === 'checkbox') return this.checkbox(name, attributes);
    if (type === 'radio') return this.radio(name, attributes);
    const stored = attributes.value ?? valueAt(this.part.record, name);
    if (type === 'hidden') this.state.hiddenValues.set(this.pathTo(name), keyTextOf(stored));
    const value = type === 'password' ? stored : this.valueOf(name, stored);
    const { text, hints } = shownValue(value, this.facts(name, type, attributes));
    const step = type === 'number' && text?.includes('.') ? { step: 'any' } : {};
    const tag = openTag('input', {
      type,
      ...this.attributesOf(name, { ...step, ...attributes }),
      value: text,
    });
    return tag + this.hints(name, attributes, hints);
  }

  textarea(name: string, attributes: Attributes = {}): string {
    const { text = '', hints } = shownValue(
      this.valueOf(name),
      this.facts(name, 'textarea', attributes),
    );
    // The parser drops a line break that follows the tag.
    const content = `${/^[\r\n]/.test(text) ? '\n' : ''}${escapeHtml(text)}`;
    return `${openTag('textarea', this.attributesOf(name, attributes))}${content}</textarea>${this.hints(name, attributes, hints)}`;
  }

  /**
   * The attribute `prompt` adds an empty choice. For records, `value` and `label` name their fields.
   *
   * @example
   * form.select('assignee', users, { value: 'id', label: 'name', prompt: 'Nobody' });
   */
  select(name: string, choices: Choices, attributes: Attributes = {}): string {
    const { prompt, value: _value, label: _label, ...rest } = attributes;
    const isList = !!rest.multiple;
    if (isList) name = withoutBrackets(name);
    const options = this.optionsOf(name, choices, attributes, isList);
    // Or the browser would choose the first one for a record that has none.
    const needsBlank =
      !isList && this.valueOf(name) === null && !options.some(({ value }) => value === '');
    const blank =
      prompt !== undefined || needsBlank
        ? [{ value: '', label: String(prompt ?? ''), isChosen: false }]
        : [];
    const shown = [
      ...blank,
      ...options.filter(({ value, label }) => blank.length === 0 || value !== '' || label !== ''),
    ];
    const tags = shown.map(
      ({ value, label, isChosen }) =>
        `${openTag('option', { value, selected: isChosen })}${escapeHtml(label)}</option>`,
    );
    const hints = isList
      ? this.listHints(name, options, attributes)
      : this.choiceHints(name, options, attributes);
    return `${openTag('select', this.attributesOf(name, rest, isList))}${tags.join('')}</select>${this.hints(name, attributes, hints)}`;
  }

  /** A labelled radio button for each choice. It takes choices as `select` does. */
  radios(name: string, choices: Choices, attributes: Attributes = {}): string {
    const options = this.optionsOf(name, choices, attributes, false).filter(
      ({ value, label }) => value || label,
    );
    const isBoolean = options.every(({ given }) => typeof given === 'boolean');
    const hints: Hint[] = isBoolean
      ? [{ kind: 'checkbox', name: this.pathTo(name) }]
      : this.choiceHints(name, options, attributes);
    return (
      this.boxes(name, options, { ...attributes, type: 'radio' }) +
      this.hints(name, attributes, hints)
    );
  }

  /** A labelled checkbox for each choice. They arrive as a list, which may be empty. */
  checkboxes(name: string, choices: Choices, attributes: Attributes = {}): string {
    name = withoutBrackets(name);
    const options = this.optionsOf(name, choices, attributes, true);
    const hints = this.hints(name, attributes, this.listHints(name, options, attributes));
    return this.boxes(name, options, { ...attributes, type: 'checkbox' }) + hints;
  }

  /** Arrives as `true` or `false`. With a `value`, it is one of a list under its name. */
  checkbox(name: string, attributes: Attributes = {}): string {
    if (attributes.value !== undefined)
      return this.listedCheckbox(withoutBrackets(name), attributes);
    const value = this.valueOf(name);
    const own = this.attributesOf(name, attributes);
    const box = openTag('input', {
      ...own,
      type: 'checkbox',
      value: 'true',
      checked: isTicked(value),
    });
    // A box that cannot be changed is not sent, and so must not arrive as unticked.
    if (attributes.disabled) return box;
    const path = this.pathTo(name);
    const kept: Hint[] =
      value === null ? [{ kind: 'kept', name: path, shown: 'false', original: null }] : [];
    return (
      this.hints(name, attributes, kept) +
      hintTag({ kind: 'checkbox', name: path }) +
      hidden(String(own.name), 'false') +
      box
    );
  }

  /**
   * Renders a field's error messages. Without a name, it renders the messages that belong to no
   * field, or that the view shows nowhere else.
   */
  errors(name: string | Attributes = 'base', attributes?: Attributes): string {
    if (isRecord(name)) return this.errors('base', name);
    const place = this.placeOf(name);
    if (place !== undefined) this.state.places.add(place);
    const messages = this.messagesOf(name);
    // Live validation needs a place to write to.
    if (messages.length === 0 && !this.state.options.validate) return '';
    const id = this.state.unusedId(`${this.id(name)}_errors`);
    return messagesTag(messages, {
      id,
      'data-turbo-errors':
        name === 'base' ? this.part.path.slice(0, -1) || name : this.pathTo(name),
      ...attributes,
    });
  }

  /** The field's name in the whole form. */
  protected pathTo(name: string): string {
    return this.part.path + dotted(name);
  }

  protected id(name: string): string {
    return [this.state.prefix, ...pathOf(this.pathTo(name)).map(idPartOf)].join('_');
  }

  /** A field that was not submitted, such as a disabled one, shows the record's value. */
  protected valueOf(name: string, stored = valueAt(this.part.record, name)): unknown {
    const { sentPath } = this.part;
    const sent =
      sentPath === undefined ? undefined : valueAt(this.state.failure?.values, sentPath + name);
    return sent === undefined ? stored : sent;
  }

  private facts(
    name: string,
    type: string,
    attributes: Attributes,
  ): Parameters<typeof shownValue>[1] {
    return { name: this.pathTo(name), type, attributes, timeZone: this.state.options.timeZone };
  }

  /**
   * Except for a checkbox, hints come after their field, so that a script that looks for the first
   * `<input>` finds the field. A search form gets no hints, since they would appear in its URL.
   * Neither does a field that is not submitted.
   */
  private hints(name: string, attributes: Attributes, hints: readonly Hint[]): string {
    if (this.state.options.isSearch || attributes.disabled) return '';
    // Rows that the view numbers itself may have gaps by the time they are sent.
    const steps = pathOf(this.pathTo(name));
    const rows = steps.flatMap((key, at): Hint[] =>
      at > 0 && /^\d+$/.test(key) && this.state.isFirst(steps.slice(0, at + 1).join('.'))
        ? [{ kind: 'row', name: steps.slice(0, at).join('.'), key }]
        : [],
    );
    return [...rows, ...hints].map(hintTag).join('');
  }

  private optionsOf(
    name: string,
    choices: Choices,
    { value, label }: Attributes,
    isList: boolean,
  ): Option[] {
    const fields = { value: value?.toString(), label: label?.toString() };
    return optionsOf(name, choices, isList ? this.listOf(name) : this.valueOf(name), fields);
  }

  /** A search sends nothing for a list with nothing chosen. */
  private listOf(name: string): unknown {
    const hasFailed = this.state.failure && this.part.sentPath !== undefined;
    return this.valueOf(
      name,
      hasFailed && this.state.options.isSearch ? [] : valueAt(this.part.record, name),
    );
  }

  /** The blank choice is `null`, unless the values are texts. */
  private choiceHints(name: string, options: Option[], { nullable, value }: Attributes): Hint[] {
    const isText = value === undefined && options.every(({ given }) => typeof given === 'string');
    const isNull =
      nullable || this.valueOf(name) === null || (!isText && this.valueOf(name) !== '');
    return isNull ? [{ kind: 'null', name: this.pathTo(name) }] : [];
  }

  private listHints(name: string, options: Option[], { value }: Attributes): Hint[] {
    const current = this.listOf(name);
    const shown = options.filter(({ isChosen }) => isChosen).map((option) => option.value);
    const original =
      current === null
        ? null
        : listOf(current ?? []).map((each) => keyTextOf(each, value?.toString()));
    return [
      { kind: 'list', name: this.pathTo(name) },
      ...orderHints(this.pathTo(name), shown, original),
    ];
  }

  private listedCheckbox(name: string, attributes: Attributes): string {
    const [path, value] = [this.pathTo(name), String(attributes.value)];
    const current = listOf(this.listOf(name) ?? []).flatMap((each) => keyTextOf(each) ?? []);
    const list = this.state.lists.get(path) ?? { current, offered: [] };
    this.state.lists.set(path, list);
    if (!attributes.disabled) list.offered.push(value);
    const hints: Hint[] = list.offered.length === 1 ? [{ kind: 'list', name: path }] : [];
    if (hints.length > 0 && this.listOf(name) === null) hints.push(...orderHints(path, [], null));
    return (
      this.hints(name, attributes, hints) +
      this.box(name, { ...attributes, type: 'checkbox' }, current.includes(value))
    );
  }

  /** A boolean arrives as one, and so does `null`. */
  private radio(name: string, attributes: Attributes): string {
    const { value } = attributes;
    const [path, current] = [this.pathTo(name), this.valueOf(name)];
    const isChosen = value === null ? current === null : keyTextOf(current) === String(value);
    const kind = value === null ? 'null' : typeof value === 'boolean' && 'checkbox';
    const hints: Hint[] =
      kind && this.state.isFirst(`${kind} ${path}`) ? [{ kind, name: path }] : [];
    return this.box(name, attributes, isChosen) + this.hints(name, attributes, hints);
  }

  private boxes(
    name: string,
    options: Option[],
    { value: _value, label: _label, prompt: _prompt, ...attributes }: Attributes,
  ): string {
    return options
      .map(
        ({ value, label, isChosen }) =>
          `<label>${this.box(name, { ...attributes, value }, isChosen)} ${escapeHtml(label)}</label>`,
      )
      .join(' ');
  }

  private box(name: string, attributes: Attributes, checked: boolean): string {
    const id = this.state.unusedId(`${this.id(name)}_${idPartOf(String(attributes.value))}`);
    // As attributes, `true` would be blank, and `false` and `null` left out, which sends "on".
    const value = attributes.value === undefined ? undefined : String(attributes.value ?? '');
    return openTag('input', {
      ...this.attributesOf(name, { id, ...attributes, value }, attributes.type === 'checkbox'),
      checked,
    });
  }

  private attributesOf(
    name: string,
    { nullable: _nullable, ...given }: Attributes,
    isList = false,
  ): Attributes {
    const id = given.id ?? this.state.unusedId(this.id(name));
    const field = { name: htmlNameOf(this.pathTo(name), isList), id, ...given };
    if (this.messagesOf(name).length === 0) return field;
    const describedBy = [given['aria-describedby'], `${this.id(name)}_errors`]
      .filter(Boolean)
      .join(' ');
    return { ...field, 'aria-invalid': 'true', 'aria-describedby': describedBy };
  }

  /** The path under which a field's messages come. Those about a whole row come under the row's. */
  private placeOf(name: string): string | undefined {
    const { sentPath } = this.part;
    if (sentPath === undefined) return undefined;
    return name === 'base' && sentPath ? sentPath.slice(0, -1) : sentPath + dotted(name);
  }

  private messagesOf(name: string): string[] {
    const place = this.placeOf(name);
    const { errors = {}, unplacedErrors = {} } = this.state.failure ?? {};
    return [errors, unplacedErrors].flatMap((each) =>
      place !== undefined && Object.hasOwn(each, place)
        ? listOf(each[place] ?? []).map(String)
        : [],
    );
  }
}

/** A list's name gets its `[]` from the builder. */
function withoutBrackets(name: string): string {
  return dotted(name).replace(/\[\]$/, '');
}

export function htmlNameOf(path: string, isList: boolean): string {
  const [first, ...rest] = pathOf(path);
  return `${first}${rest.map((step) => `[${step}]`).join('')}${isList ? '[]' : ''}`;
}

/**
 * A browser submits a list in the order of its choices. These hints restore the list's original
 * order if the user has not changed the selection.
 */
export function orderHints(name: string, shown: unknown[], original: unknown[] | null): Hint[] {
  return JSON.stringify(shown) === JSON.stringify(original)
    ? []
    : [{ kind: 'kept', name, shown, original }];
}

export function messagesTag(messages: readonly string[], attributes: Attributes): string {
  const tag = openTag('span', {
    id: attributes.id,
    class: 'field-errors',
    role: 'alert',
    ...attributes,
  });
  return `${tag}${messages.map((message) => `<span>${escapeHtml(message)}</span>`).join(' ')}</span>`;
}

export function labelOf(name: string): string {
  return capital(inWords(pathOf(name).findLast((step) => !/^\d+$/.test(step)) ?? name));
}
