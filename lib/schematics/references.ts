import type { Store } from './database.js';
import type { Field, Parent, ResourceField } from './fields.js';
import { GeneratorError } from './generator-error.js';
import { namesOf } from './names.js';
import { shownByOf } from './orms/model.js';
import type { Project } from './project.js';

/** Finds what a `references` field points to, and gives it the type of that resource's id. */
export function withParent(project: Project, field: Field, store: Store): ResourceField {
  const parent = field.relation && parentOf(project, field.relation, store);
  if (!parent || parent.idType === 'integer') return { ...field, parent };
  const message = `{ message: '${field.label} must be chosen' }`;
  const rule =
    parent.idType === 'uuid' ? `IsUUID('loose', ${message})` : `Matches(/^[ -~]+$/, ${message})`;
  return {
    ...field,
    parent,
    type: field.type.replace('number', 'string'),
    rules: field.isOptional ? [rule, 'IsOptional()'] : [rule],
    example: "'00000000-0000-4000-8000-000000000001'",
  };
}

function parentOf(
  project: Project,
  { property, resource }: NonNullable<Field['relation']>,
  store: Store,
): Parent {
  const names = namesOf(resource);
  const { Entity, Plural, plural } = names;
  const fail = (reason: string): never => {
    throw new GeneratorError(`The field "${property}" refers to ${plural}, but ${reason}.`);
  };
  const advice = `Generate that resource first, or name another, as in "${property}:references:users"`;
  if (store.schema) {
    const model = store.schema.find(names) ?? fail(`the schema has no ${Entity}. ${advice}`);
    const idType = model.idType ?? fail(`${model.name} has no key "id" with a default`);
    const texts = model.columns.filter(({ kind, choices }) => kind === 'string' && !choices);
    return {
      ...names,
      entityFile: model.file,
      model: model.name,
      idType,
      shownBy: shownByOf(texts.map(({ name }) => name)),
    };
  }
  const decorator = store.orm === 'memory' ? '' : String.raw`@Entity\([^]*`;
  const entityFile =
    project.fileWith(new RegExp(String.raw`${decorator}export class ${Entity}\b`)) ??
    fail(`the app has no entity ${Entity}. ${advice}`);
  const entity = project.read(entityFile)!.split(new RegExp(String.raw`class ${Entity}\b`))[1]!;
  if (!/\bid!?: number\b/.test(entity)) fail(`${entityFile} has no "id: number"`);
  const module = `${project.resourceRoot}/${plural}/${plural}.module.ts`;
  const exportsService = new RegExp(String.raw`exports:\s*\[[^\]]*\b${Plural}Service\b`);
  if (store.orm === 'memory' && !exportsService.test(project.read(module) ?? ''))
    fail(`${module} does not export ${Plural}Service. Add it to the module's exports`);

  const texts = [...entity.matchAll(/^\s*(\w+)!?: string;?\s*$/gm)].map(([, name]) => name!);
  return { ...names, entityFile, model: Entity, idType: 'integer', shownBy: shownByOf(texts) };
}
