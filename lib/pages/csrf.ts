import { Injectable } from '@nestjs/common';
import type { Request } from 'express';
import { CSRF_MARK } from '../broadcast/csrf-mark.js';
import { isText } from '../config/checks.js';
import { TurboSettings } from '../config/settings.js';
import { openTag } from '../streams/markup.js';
import { describe } from '../streams/values.js';
import { metaTags } from '../views/meta-tags.js';

export const CSRF_FIELD = '_csrf';

/** Writes the token of the app's CSRF library into forms and pages. The library does the checking. */
@Injectable()
export class Csrf {
  private readonly tokens = new WeakMap<Request, string>();

  constructor(private readonly settings: TurboSettings) {}

  /** Without a request the field is empty, and the page fills it from its own meta tag. */
  fieldFor(request: Request | undefined): string {
    const { csrf } = this.settings.options.forms ?? {};
    if (!csrf) return '';
    const value = request ? this.tokenOf(request) : '';
    return openTag('input', {
      type: 'hidden',
      name: csrf.field ?? CSRF_FIELD,
      [CSRF_MARK]: true,
      value,
    });
  }

  /** For a page that has a head. A token that the page has already is not repeated. */
  metaTagFor(request: Request, page: string): string {
    const { csrf } = this.settings.options.forms ?? {};
    if (!csrf || !/<\/head\s*>/i.test(page)) return '';
    const hasToken = /<meta\s+name=["']csrf-token/i.test(page);
    // A submission without a form has no field to take the name from.
    const name = csrf.field && openTag('meta', { name: 'turbo-csrf-field', content: csrf.field });
    return (hasToken ? '' : metaTags({ csrfToken: this.tokenOf(request) })) + (name ?? '');
  }

  /** Some libraries make a new one at each call, and take back the last. */
  private tokenOf(request: Request): string {
    const token: unknown =
      this.tokens.get(request) ?? this.settings.options.forms!.csrf!.token(request);
    if (!isText(token))
      throw new TypeError(
        `The option forms.csrf.token must return a string, but returned ${describe(token)}.`,
      );
    this.tokens.set(request, token);
    return token;
  }
}
