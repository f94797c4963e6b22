import { describe } from '../streams/values.js';
import { capital, inWords } from '../streams/words.js';
import { FIELD_TYPES, type FieldType, NOT_BLANK, TYPE_NAMES } from './field-types.js';
import { GeneratorError } from './generator-error.js';
import type { Names } from './names.js';

export interface Field extends FieldType {
  /** Its column, and its name in the form. For a reference, that is `projectId`. */
  readonly name: string;
  readonly kind: string;
  readonly label: string;
  readonly isOptional: boolean;
  /** For `owner:references:users`, the property is `owner` and the resource `users`. */
  readonly relation?: { readonly property: string; readonly resource: string };
  /** For an enum of a model that exists: its values, as code. */
  readonly choices?: readonly string[];
}

/** A resource of the app that a `references` field points to. */
export interface Parent extends Names {
  readonly entityFile: string;
  /** The name of its model or table in the code. */
  readonly model: string;
  readonly idType: 'integer' | 'uuid' | 'text';
  /** The property that stands for one of its records: its first text, or else its id. */
  readonly shownBy: string;
}

export interface ResourceField extends Field {
  readonly parent?: Parent;
}

/** From `title:string`. A field without a type is a string, and a resource without fields has a name. */
export function fieldsOf(given: readonly string[]): Field[] {
  const fields = (given.length > 0 ? given : ['name']).map(fieldOf);
  const names = fields.flatMap(({ name, relation }) =>
    relation ? [name, relation.property] : name,
  );
  const lower = names.map((name) => name.toLowerCase());
  const twice = names.find((name, index) => lower.indexOf(name.toLowerCase()) !== index);
  if (twice) throw new GeneratorError(`The field "${twice}" is given twice.`);
  return fields;
}

export function fieldOf(given: string): Field {
  if (given.includes('?'))
    throw new GeneratorError(
      `${describe(given)} is no field. Write an optional one as "dueOn:date:optional".`,
    );
  const [name = '', ...rest] = given.split(':');
  checkName(name, given);
  const isOptional = rest.at(-1) === 'optional';
  const [kind = 'string', ...more] = isOptional ? rest.slice(0, -1) : rest;
  if (!Object.hasOwn(FIELD_TYPES, kind)) {
    throw new GeneratorError(
      `The field "${name}" has the unknown type ${describe(kind)}. The types are ${TYPE_NAMES}.`,
    );
  }
  const relation =
    kind === 'references' ? { property: name, resource: more.shift() ?? name } : undefined;
  if (more.length > 0)
    throw new GeneratorError(
      `The field "${name}" ends in ${describe(more.join(':'))}. Only "optional" may follow its type.`,
    );
  const type = isOptional ? optional(FIELD_TYPES[kind]!) : FIELD_TYPES[kind]!;
  const label = capital(inWords(name));
  return {
    ...type,
    name: relation ? `${name}Id` : name,
    kind,
    label,
    isOptional,
    relation,
    rules: type.rules.map((rule) => rule.replace('LABEL', label)),
  };
}

function checkName(name: string, given: string): void {
  if (!/^[a-z]\w{0,59}$/i.test(name)) {
    throw new GeneratorError(
      `${describe(given)} cannot name a field. Give one such as "title:string" or "dueOn:date".`,
    );
  }
  if (name.toLowerCase() === 'id')
    throw new GeneratorError('Every resource has an id. Leave that field out.');
  if (name.toLowerCase() === 'lockversion')
    throw new GeneratorError('Every resource has a lockVersion. Leave that field out.');
  if (name === 'base' || name in Object.prototype)
    throw new GeneratorError(
      `The name "${name}" has another meaning in a form. Give the field another.`,
    );
}

/** The same type, where a blank field is `null`. */
function optional(type: FieldType): FieldType {
  const isText = type.control !== 'checkbox' && type.control !== 'select' && !type.attributes;
  return {
    ...type,
    type: `${type.type} | null`,
    rules: [...type.rules.filter((rule) => rule !== NOT_BLANK), 'IsOptional()'],
    initial: 'null',
    attributes: isText ? 'nullable: true' : type.attributes,
  };
}
