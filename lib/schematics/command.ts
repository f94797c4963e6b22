import { spawnSync } from 'node:child_process';
import { parseArgs } from 'node:util';
import { installSql, removalSql } from '../postgres/install/install-sql.js';
import { FIRST_SCHEMA } from '../postgres/install/objects.js';
import { describe, messageOf } from '../streams/values.js';
import { TYPE_NAMES } from './field-types.js';
import { GeneratorError } from './generator-error.js';
import { init } from './init.js';
import { Project } from './project.js';
import { resource } from './resource.js';
import { DiskTree } from './tree.js';

const USAGE = `Usage:
  nestjs-hotwire init
  nestjs-hotwire resource <name> [field:type[:optional]]…
  nestjs-hotwire postgres-sql [--tables a,b] [--ignore a,b]
  nestjs-hotwire postgres-sql --down | --down-v1

Field types: ${TYPE_NAMES}

Options:
  -d, --dry-run        Say what would be written, and write nothing
  --skip-install       Add dependencies to package.json, but do not install them
  --skip-import        Leave the app's module as it is
  --no-spec            Write no tests (resource)
  --source-root <dir>  Default: that of nest-cli.json`;

const OPTIONS = {
  'dry-run': { type: 'boolean', short: 'd' },
  'skip-install': { type: 'boolean' },
  'skip-import': { type: 'boolean' },
  'no-spec': { type: 'boolean' },
  'source-root': { type: 'string' },
  down: { type: 'boolean' },
  'down-v1': { type: 'boolean' },
  tables: { type: 'string' },
  ignore: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
} as const;

/** Runs `npx nestjs-hotwire` in a folder, and resolves with the exit code. */
export async function command(
  args: string[],
  folder: string,
  output: Pick<Console, 'log' | 'error'>,
): Promise<number> {
  try {
    const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
    const [verb, name, ...fields] = positionals;
    if (values.help || verb === undefined || verb === 'help') {
      output.log(USAGE);
      return 0;
    }
    if (verb === 'postgres-sql' && name === undefined) {
      const [tables, ignore] = [values.tables, values.ignore].map((list) => list?.split(','));
      if (values.down || values['down-v1'])
        output.log(removalSql(values.down ? undefined : [FIRST_SCHEMA]));
      else output.log(installSql({ tables, ignore }));
      return 0;
    }
    if (verb !== 'resource' && (verb !== 'init' || name !== undefined))
      throw new GeneratorError(
        `${describe(positionals.join(' '))} is no command. See "nestjs-hotwire --help".`,
      );

    const tree = new DiskTree(folder);
    const project = new Project(tree, folder, values['source-root']);
    if (verb === 'init') await init(project, { skipImport: values['skip-import'] });
    else
      await resource(project, {
        name,
        fields,
        spec: !values['no-spec'],
        skipImport: values['skip-import'],
      });

    if (!values['dry-run']) tree.commit();
    for (const [path, change] of tree.changes) output.log(`${change.verb} ${path}`);
    const installs = project.needsInstall && !values['dry-run'] && !values['skip-install'];
    if (installs) install(project.packageManager, folder);
    else if (project.needsInstall) project.notes.unshift(project.installNote);
    output.log(values['dry-run'] ? 'A dry run: nothing was written.' : project.notes.join('\n'));
    return 0;
  } catch (error) {
    output.error(messageOf(error));
    return 1;
  }
}

function install(manager: string, cwd: string): void {
  // On Windows a package manager is a batch file.
  const { status } = spawnSync(manager, ['install'], {
    cwd,
    stdio: 'inherit',
    shell: process.platform === 'win32',
  });
  if (status !== 0)
    throw new Error(`The files were written, but "${manager} install" failed. Run it again.`);
}
