import { type Field, fieldOf } from '../fields.js';
import { GeneratorError } from '../generator-error.js';

export type IdType = 'integer' | 'uuid' | 'text';

/** A column of a model that the app has already. */
export interface Column {
  readonly name: string;
  /** A key of `FIELD_TYPES`. Without one, no form field fits it. */
  readonly kind?: string;
  readonly isOptional: boolean;
  readonly hasDefault: boolean;
  /** The database or the ORM keeps it up to date, as with the time of the last change. */
  readonly isManaged?: boolean;
  readonly maxLength?: number;
  /** The values of an enum. */
  readonly choices?: readonly string[];
  readonly relation?: Field['relation'];
}

/** A Prisma model or a Drizzle table. */
export interface Model {
  /** Its name in the code. */
  readonly name: string;
  readonly file: string;
  /** Absent unless it has a column `id` that is its key, and is filled in for a new record. */
  readonly idType?: IdType;
  /** All but the id. */
  readonly columns: readonly Column[];
}

const SECRET = /password|secret|token|hash|salt|key$/i;
/** A label can do without `keywords`, where a form cannot. */
const NO_LABEL = /password|secret|token|hash|salt|key/i;

/** The text that stands for a record. The first of a model that was written by hand may be a secret. */
export function shownByOf(texts: readonly string[]): string {
  const known = texts.find((name) => /^(name|title|label|username)$/.test(name));
  return known ?? texts.find((name) => !NO_LABEL.test(name)) ?? 'id';
}

/** The fields for a model that exists: those that the user has named, or else all that a person fills in. */
export function fieldsOfModel(model: Model, named: readonly string[]): Field[] {
  const fail = (reason: string): never => {
    throw new GeneratorError(`${model.file} has ${model.name} already, but ${reason}.`);
  };
  if (!model.idType) fail('it needs a key named "id" with a default, of a number, a UUID or text');
  const isShown = ({ name, kind, isManaged }: Column): boolean =>
    !!kind && !isManaged && name !== 'lockVersion' && !SECRET.test(name);
  const columnNamed = (name: string): Column =>
    model.columns.find(
      (each) => each.kind && [each.name, each.relation?.property].includes(name),
    ) ??
    fail(
      `it has no column "${name}" that a form can show. Add that to it first, or name no fields`,
    );
  const columns = named[0]
    ? named.map((each) => columnNamed(each.split(':')[0]!))
    : model.columns.filter(isShown);
  const lacking = model.columns.find(
    (each) => !each.isOptional && !each.hasDefault && !columns.includes(each),
  );
  if (lacking)
    fail(
      `the form would lack "${lacking.name}", which needs a value. ` +
        (lacking.kind ? 'Name it among the fields, or give it a default' : 'Give it a default'),
    );
  if (!columns[0]) fail('it has no column that a form can show');
  return columns.map(fieldOfColumn);
}

function fieldOfColumn({ name, kind, isOptional, maxLength, choices, relation }: Column): Field {
  const field = fieldOf(
    [relation?.property ?? name, kind, ...(isOptional ? ['optional'] : [])].join(':'),
  );
  if (relation) return { ...field, name, relation };
  if (!choices)
    return {
      ...field,
      rules: field.rules.map((rule) => rule.replaceAll('255', `${maxLength ?? 255}`)),
    };
  const values = choices.map((each) => JSON.stringify(each));
  const rule = `IsIn([${values.join(', ')}], { message: '${field.label} must be chosen' })`;
  return {
    ...field,
    kind: 'choice',
    type: [...values, ...(isOptional ? ['null'] : [])].join(' | '),
    rules: isOptional ? [rule, 'IsOptional()'] : [rule],
    control: 'select',
    attributes: undefined,
    example: values[0]!,
    choices: values,
  };
}
