import type { Request } from 'express';
import { isDialogRequest } from '../pages/dialog.js';
import { recordKey } from '../streams/records.js';
import { idPartOf, keyTextOf, valueAt } from './field-values.js';
import { type FormBuilderOptions, type FormSurroundings, prefixOf } from './form-builder.js';
import type { FormErrors } from './form-errors.js';
import type { Failure, FormState } from './form-state.js';
import type { SentForm } from './restore-values.js';
import { unplacedErrorsOf } from './unplaced-errors.js';

interface Rendered {
  readonly usualPrefix: string;
  /** The prefix that the form has when the page shows no failure. */
  readonly ownPrefix: string;
  readonly action: string | undefined;
  readonly state: FormState;
}

/** A failed submission, which one of the page's forms is to show. */
export interface Submission {
  readonly values: object;
  readonly errors: FormErrors;
  readonly form?: SentForm;
}

const FORMS = Symbol('turbo forms');

/**
 * Coordinates the forms in one response. It keeps their ids unique, and shows a failed submission
 * only in the form that was sent. Which form that is, and which messages the view does not show, is
 * known only after the view has run, so the view may be rendered more than once.
 */
export class PageForms {
  private rendered: Rendered[] = [];
  private submission?: Submission;
  /**
   * The index of the form that shows the failure. Until it is known, the first form with a matching
   * action shows it.
   */
  private chosen?: number;
  private unplacedErrors?: FormErrors;

  constructor(private readonly request?: Request) {}

  static of(owner: object, request?: Request): PageForms {
    return ((owner as { [FORMS]?: PageForms })[FORMS] ??= new PageForms(request));
  }

  /** `given` is a failure in the view's locals. A handler that renders its own has no other. */
  surroundingsOf(
    record: object,
    options: FormBuilderOptions,
    given?: Failure,
  ): Pick<FormSurroundings, 'failure' | 'prefix' | 'onState'> {
    const usualPrefix = `${this.request && isDialogRequest(this.request) && !options.id ? 'dialog_' : ''}${prefixOf(options)}`;
    const { action } = options;
    const { submission, rendered, unplacedErrors } = this;
    const isFirstGuess = this.hasAction(action) && !rendered.some(({ state }) => state.failure);
    const isChosen =
      !submission || (this.chosen === undefined ? isFirstGuess : this.chosen === rendered.length);
    const sentPrefix = submission?.form?.prefix;
    // A view that renders only this form cannot know of its twins, which the page still has.
    const keepsPrefix =
      isChosen &&
      this.chosen !== undefined &&
      sentPrefix?.startsWith(usualPrefix) &&
      this.isFree(sentPrefix);
    const ownPrefix = this.freePrefix(usualPrefix, record);
    return {
      failure:
        given && isChosen
          ? { ...given, rowKeys: submission?.form?.rowKeys, unplacedErrors }
          : undefined,
      prefix: keepsPrefix ? sentPrefix : ownPrefix,
      onState: (state) => rendered.push({ usualPrefix, ownPrefix, action, state }),
    };
  }

  async renderFailure(
    submission: Submission,
    render: (errors: FormErrors) => string | Promise<string>,
  ): Promise<string> {
    const again = (errors = submission.errors): string | Promise<string> => {
      this.rendered = [];
      return render(errors);
    };
    this.submission = submission;
    let html = await again();
    if (this.rendered.length === 0) return html;
    this.chosen = this.rendered.indexOf(this.choose(submission));
    const { failure, prefix } = this.rendered[this.chosen]!.state;
    if (!failure || prefix !== (submission.form?.prefix ?? prefix)) html = await again();
    this.unplacedErrors = await unplacedErrorsOf(
      submission.errors,
      this.rendered[this.chosen]?.state.places ?? new Set(),
      again,
    );
    return Object.keys(this.unplacedErrors).length > 0 ? again() : html;
  }

  /** Each test narrows the forms down, unless none would be left. */
  private choose({ values, form }: Submission): Rendered {
    const tests: ((each: Rendered) => boolean)[] = [
      ({ action }) => this.hasAction(action),
      ({ usualPrefix }) => !!form?.prefix?.startsWith(usualPrefix),
      ({ state }) =>
        [...state.hiddenValues].every(([path, text]) => keyTextOf(valueAt(values, path)) === text),
      ({ ownPrefix }) => ownPrefix === form?.prefix,
    ];
    return tests.reduce(
      (forms, test) => (forms.some(test) ? forms.filter(test) : forms),
      this.rendered,
    )[0]!;
  }

  private hasAction(action: string | undefined): boolean {
    if (!action || !this.request) return true;
    const sent = URL.parse(this.request.originalUrl, 'http://app.invalid')!;
    // Behind a proxy the action may have a prefix that the request has lost.
    return !!URL.parse(action, sent.href)?.pathname.endsWith(sent.pathname);
  }

  private isFree(prefix: string): boolean {
    return !this.rendered.some(({ state }) => state.prefix === prefix);
  }

  private freePrefix(usual: string, record: object): string {
    if (this.isFree(usual)) return usual;
    const key = idPartOf(
      recordKey(record)
        ?.map((each) => keyTextOf(each))
        .join('_') ?? '',
    );
    if (key && this.isFree(`${usual}_${key}`)) return `${usual}_${key}`;
    return `${usual}_form${this.rendered.length + 1}`;
  }
}
