import type { ResourceField } from '../fields.js';
import type { Names } from '../names.js';
import type { Model } from './model.js';
import type { Exported } from './provider.js';

/** What the generator needs of an ORM that keeps its models in a schema of its own. */
export interface Schema {
  /** Whether `@TurboLive` sees its queries. */
  readonly isLive: boolean;
  /** The command that brings the database up to date with a new model. */
  migrationFor(names: Names): string;
  find(names: Names): Model | undefined;
  add(names: Names, fields: readonly ResourceField[]): Promise<Model>;
  /** Writes the module through which resources get the ORM's client, unless an earlier one has. Gives the client's class. */
  provideClient(path: string): Promise<Exported>;
}
