import { check, isText } from '../config/checks.js';
import { LIVE_RULES, type LiveOptions } from '../live/live-options.js';

export interface TurboPostgresOptions extends LiveOptions {
  /** The primary database, as the owner of its tables. */
  url: string;
  /** Creates the triggers at boot, and on tables that are added later. Default: `false`. */
  install?: boolean;
  /** The tables to watch, as `table` or `schema.table`. Default: all. */
  tables?: readonly string[];
  /** Tables and columns whose changes refresh no page, such as `sessions` or `users.last_seen_at`. */
  ignore?: readonly string[];
}

export function checkedOptions(options: TurboPostgresOptions): TurboPostgresOptions {
  const isNames = (value: unknown): boolean => Array.isArray(value) && value.every(isText);
  check('TurboPostgresModule', options, {
    ...LIVE_RULES,
    url: ['a connection string', isText],
    install: ['true or false', (value) => typeof value === 'boolean'],
    tables: ['a list of table names', isNames],
    ignore: ['a list of table or column names', isNames],
  });
  if (!options.url)
    throw new TypeError(
      'TurboPostgresModule needs the option url, such as process.env.DATABASE_URL.',
    );
  return options;
}
