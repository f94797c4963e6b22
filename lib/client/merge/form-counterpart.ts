import { queryAll, queryAllWithRoot, idOf } from '../dom.js';
import { kindOf } from './identity.js';

/**
 * Finds the version of a live form in new HTML. Returns `undefined` if the HTML does not contain
 * the form.
 */
export function counterpartOf(form: Element, html: Node): Element | undefined {
  const forms = queryAllWithRoot('form', html);
  const actionOf = (each: Element): string | undefined =>
    each.getAttribute('action')?.split('?')[0];
  const namesOf = (each: Element): (string | null)[] =>
    queryAll('[name]:not([type=hidden])', each).map((field) => field.getAttribute('name'));
  const names = namesOf(form);
  const tests: ((other: Element) => boolean)[] = [
    (other) => !!idOf(form) && idOf(other) === idOf(form),
    (other) => actionOf(other) === actionOf(form),
    (other) => kindOf(other) === kindOf(form),
    (other) => namesOf(other).some((name) => names.includes(name)),
    (other) => hiddenValuesOf(other) === hiddenValuesOf(form),
    (other) => !!other.querySelector('[aria-invalid=true]'),
  ];
  // Each test narrows down the candidates. A test that none of them passes is skipped.
  const candidates = tests.reduce(
    (remaining, test) => (remaining.some(test) ? remaining.filter(test) : remaining),
    forms.filter(
      (other) => tests[0]!(other) || (actionOf(form) && tests[1]!(other)) || tests[3]!(other),
    ),
  );
  const sameKind = queryAll('form').filter((other) => kindOf(other) === kindOf(form));
  return candidates.length === sameKind.length
    ? candidates[sameKind.indexOf(form as HTMLElement)]
    : candidates[0];
}

function hiddenValuesOf(form: Element): string {
  return queryAll('[type=hidden]:not([data-turbo-csrf])', form)
    .map((field) => field.getAttribute('value'))
    .join();
}
