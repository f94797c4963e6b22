import { describe } from '../streams/values.js';
import { capital, inWords } from '../streams/words.js';
import { GeneratorError } from './generator-error.js';

/** What a type of field is in each generated file. */
interface FieldType {
  /** Its TypeScript type. */
  readonly type: string;
  /** The DTO's decorators. The last is checked first, and `LABEL` stands for the field's label. */
  readonly rules: readonly string[];
  /** What a field that may be left out is then. */
  readonly initial?: string;
  /** The arguments of `@Column`. */
  readonly column: string;
  /** The form builder's method, and what follows the name in its call. */
  readonly control: readonly [method: string, more?: string];
  /** A valid value, as code. */
  readonly example: string;
}

export interface Field extends FieldType {
  readonly name: string;
  readonly kind: string;
  readonly label: string;
}

const TO_NUMBER = 'Transform(toNumber)';

const TYPES: Record<string, FieldType> = {
  string: {
    type: 'string',
    rules: ['MaxLength(255)', String.raw`Matches(/\S/, { message: 'LABEL should not be empty' })`],
    column: "'varchar'",
    control: ['input'],
    example: "'Example'",
  },
  text: {
    type: 'string',
    rules: ['IsString()'],
    initial: "''",
    column: "'text'",
    control: ['textarea'],
    example: "'Some text'",
  },
  integer: {
    type: 'number',
    rules: [
      TO_NUMBER,
      'Min(-2147483648)',
      'Max(2147483647)',
      "IsInt({ message: 'LABEL must be a whole number' })",
    ],
    column: "'int'",
    control: ['input', "{ type: 'number' }"],
    example: '3',
  },
  number: {
    type: 'number',
    rules: [TO_NUMBER, "IsNumber({}, { message: 'LABEL must be a number' })"],
    column: "'double precision'",
    control: ['input', "{ type: 'number', step: 'any' }"],
    example: '2.5',
  },
  boolean: {
    type: 'boolean',
    rules: ['IsBoolean()'],
    initial: 'false',
    column: "'boolean'",
    control: ['checkbox'],
    example: 'true',
  },
  date: {
    type: 'string',
    rules: [
      'IsDateString({ strict: true })',
      String.raw`Matches(/^\d{4}-\d\d-\d\d$/, { message: 'LABEL must be a date' })`,
    ],
    column: "'date'",
    control: ['input', "{ type: 'date' }"],
    example: "'2030-01-31'",
  },
};

export const TYPE_NAMES = Object.keys(TYPES).join(', ');

/** From `title:string`. A field without a type is a string, and a resource without fields has a name. */
export function fieldsOf(given: readonly string[]): Field[] {
  const fields = (given.length > 0 ? given : ['name']).map(fieldOf);
  const names = fields.map(({ name }) => name.toLowerCase());
  const twice = fields.find((_field, index) => names.indexOf(names[index]!) !== index);
  if (twice) throw new GeneratorError(`The field "${twice.name}" is given twice.`);
  return fields;
}

function fieldOf(given: string): Field {
  const [, name = '', kind = 'string'] = /^([^:]*)(?::(.*))?$/s.exec(given)!;
  if (!/^[a-z]\w{0,59}$/i.test(name)) {
    throw new GeneratorError(
      `${describe(given)} cannot name a field. Give one such as "title:string" or "dueOn:date".`,
    );
  }
  if (name.toLowerCase() === 'id')
    throw new GeneratorError('Every resource has an id. Leave that field out.');
  if (name === 'base' || name in Object.prototype)
    throw new GeneratorError(
      `The name "${name}" has another meaning in a form. Give the field another.`,
    );
  if (!Object.hasOwn(TYPES, kind)) {
    throw new GeneratorError(
      `The field "${name}" has the unknown type ${describe(kind)}. The types are ${TYPE_NAMES}.`,
    );
  }
  const [type, label] = [TYPES[kind]!, capital(inWords(name))];
  return {
    ...type,
    name,
    kind,
    label,
    rules: type.rules.map((rule) => rule.replace('LABEL', label)),
  };
}
