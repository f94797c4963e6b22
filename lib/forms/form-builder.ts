import { isText } from '../config/checks.js';
import { type Attributes, openTag } from '../streams/markup.js';
import { placeholderFor } from '../streams/placeholders.js';
import { describe } from '../streams/values.js';
import { htmlNameOf, messagesTag, orderHints } from './field-builder.js';
import { idPartOf } from './field-values.js';
import { MULTIPART_FORM } from './form-bodies.js';
import { type Failure, FormState } from './form-state.js';
import { hidden, hintTag } from './hints.js';
import { type OptimisticAction, optimisticTag } from './optimistic.js';
import { NestingBuilder } from './row-builder.js';
import { checkZone } from './time-zones.js';

/** Any other key is an attribute of the `<form>`. */
export interface FormBuilderOptions extends Attributes {
  action?: string;
  /** Default: `post`, or `get` with `autosubmit`. */
  method?: string;
  /** Shows a field's errors when the user leaves it. */
  validate?: boolean;
  /** Short for the `enctype` of a form with files. */
  multipart?: boolean;
  /** Sends the form as the user types or chooses. With a `method` other than `get`, it saves. */
  autosubmit?: boolean;
  /** Shows times in this zone, such as `Europe/Berlin`, and hands them over as instants. */
  timeZone?: string;
  /**
   * The form's id. It is also the prefix of its fields' ids, which otherwise comes from the action.
   */
  id?: string;
}

/** What a form needs to know of the request that it is rendered for. */
export interface FormSurroundings {
  readonly failure?: Failure;
  /** The prefix of its fields' ids, if another form in the page already uses the usual one. */
  readonly prefix?: string;
  readonly methodOverride: boolean;
  csrfField(): string;
  onState?(state: FormState): void;
}

export function prefixOf({ id, action }: FormBuilderOptions): string {
  return id ?? (idPartOf(action?.split('?', 1)[0] ?? '') || 'form');
}

/** Writes a form whose fields show a record, or after a failure what was submitted and what is wrong. */
export class FormBuilder extends NestingBuilder {
  private readonly method: string;

  /** @internal */
  constructor(
    record: object,
    private readonly options: FormBuilderOptions,
    private readonly surroundings: FormSurroundings,
  ) {
    const { validate, timeZone, autosubmit, method = autosubmit ? 'get' : 'post' } = options;
    const { failure, prefix = prefixOf(options) } = surroundings;
    const isSearch = method.toLowerCase() === 'get';
    super(new FormState(prefix, { validate, timeZone, isSearch }, failure), {
      record,
      path: '',
      sentPath: '',
    });
    this.method = method.toLowerCase();
    checkZone(timeZone);
    surroundings.onState?.(this.state);
  }

  /** `<form method="post" action="/tasks">`, and the hidden fields that it needs. */
  open(attributes?: Attributes): string {
    const {
      action,
      method: _method,
      timeZone: _timeZone,
      validate,
      multipart,
      autosubmit,
      ...rest
    } = this.options;
    const { method, state } = this;
    if (!/^(get|post|put|patch|delete)$/.test(method))
      throw new TypeError(
        `turboForm: the method must be get, post, put, patch or delete, but got ${describe(method)}.`,
      );
    const enctype = multipart ? 'multipart/form-data' : (attributes?.enctype ?? rest.enctype);
    const overrides = this.surroundings.methodOverride && method !== 'get' && method !== 'post';
    // The app reads a multipart body only after the route is chosen.
    const inQuery = enctype === 'multipart/form-data' && action !== undefined;
    const marker = `${action?.includes('?') ? '&' : '?'}${MULTIPART_FORM}=${overrides ? method : ''}`;
    const tag = openTag('form', {
      method: overrides ? 'post' : method,
      action: inQuery ? action.replace(/#|$/, (end) => marker + end) : action,
      'data-turbo-validate': validate && method,
      'data-turbo-autosubmit': !!autosubmit,
      'data-turbo-action': !!autosubmit && method === 'get' && 'replace',
      ...rest,
      ...attributes,
      enctype,
    });
    const isOwnChange =
      method !== 'get' && !/^([a-z][a-z\d+.-]*:|[/\\]{2})/i.test(action?.trim() ?? '');
    const unplacedErrors = state.failure?.unplacedErrors?.[''];
    return [
      tag,
      isOwnChange && hintTag({ kind: 'form', name: state.prefix }),
      overrides && !inQuery && hidden('_method', method),
      isOwnChange && this.surroundings.csrfField(),
      unplacedErrors && messagesTag(unplacedErrors, { id: `${state.prefix}_other_errors` }),
    ]
      .filter(Boolean)
      .join('');
  }

  /**
   * A list of individual checkboxes is complete only now, so the values that have no checkbox are
   * added here.
   */
  close(): string {
    const lists = [...this.state.lists].filter(
      ([, { offered }]) => offered.length > 0 && !this.state.options.isSearch,
    );
    const tags = lists.flatMap(([name, { current, offered }]) => {
      const others = current.filter((value) => !offered.includes(value));
      const shown = [...offered.filter((value) => current.includes(value)), ...others];
      return [
        ...others.map((value) => hidden(htmlNameOf(name, true), value)),
        ...orderHints(name, shown, current).map(hintTag),
      ];
    });
    return `${tags.join('')}</form>`;
  }

  /**
   * A stream action that the page applies as soon as the form is sent, until the server has had its say.
   * `target` is an id or a record, and `html` is trusted.
   *
   * @example
   * form.optimistic('append', 'cards', include('_card', { card: { title: form.entered('title') } }))
   */
  optimistic(action: OptimisticAction, target: string | object, html?: string): string {
    if (this.state.options.isSearch)
      throw new TypeError('form.optimistic is for a form that saves, but the method is "get".');
    return optimisticTag(action, target, html);
  }

  /** For the HTML of `optimistic`: a placeholder for what a field holds when the form is sent. */
  entered(name: string): string {
    if (!isText(name))
      throw new TypeError(`form.entered needs the name of a field, but got ${describe(name)}.`);
    return placeholderFor(htmlNameOf(name, false));
  }

  /** A `<progress>` that shows how much of the form has been uploaded. It is hidden until then. */
  progress(attributes?: Attributes): string {
    const own = { 'data-turbo-progress': true, 'aria-label': 'Upload', hidden: true };
    return `${openTag('progress', { ...own, ...attributes })}</progress>`;
  }
}
