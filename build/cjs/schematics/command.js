"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.command = command;
const node_child_process_1 = require("node:child_process");
const node_util_1 = require("node:util");
const values_js_1 = require("../streams/values.js");
const fields_js_1 = require("./fields.js");
const generator_error_js_1 = require("./generator-error.js");
const init_js_1 = require("./init.js");
const project_js_1 = require("./project.js");
const resource_js_1 = require("./resource.js");
const tree_js_1 = require("./tree.js");
const USAGE = `Usage:
  nestjs-hotwire init
  nestjs-hotwire resource <name> [field:type]…

Field types: ${fields_js_1.TYPE_NAMES}

Options:
  -d, --dry-run        Say what would be written, and write nothing
  --skip-install       Add dependencies to package.json, but do not install them
  --skip-import        Leave the app's module as it is (resource)
  --no-spec            Write no tests (resource)
  --source-root <dir>  Default: that of nest-cli.json`;
const OPTIONS = {
    'dry-run': { type: 'boolean', short: 'd' },
    'skip-install': { type: 'boolean' },
    'skip-import': { type: 'boolean' },
    'no-spec': { type: 'boolean' },
    'source-root': { type: 'string' },
    help: { type: 'boolean', short: 'h' },
};
/** Runs `npx nestjs-hotwire` in a folder, and resolves with the exit code. */
async function command(args, folder, output) {
    try {
        const { values, positionals } = (0, node_util_1.parseArgs)({ args, options: OPTIONS, allowPositionals: true });
        const [verb, name, ...fields] = positionals;
        if (values.help || verb === undefined || verb === 'help') {
            output.log(USAGE);
            return 0;
        }
        if (verb !== 'resource' && (verb !== 'init' || name !== undefined))
            throw new generator_error_js_1.GeneratorError(`${(0, values_js_1.describe)(positionals.join(' '))} is no command. See "nestjs-hotwire --help".`);
        const tree = new tree_js_1.DiskTree(folder);
        const project = new project_js_1.Project(tree, folder, values['source-root']);
        if (verb === 'init')
            await (0, init_js_1.init)(project);
        else
            await (0, resource_js_1.resource)(project, {
                name,
                fields,
                spec: !values['no-spec'],
                skipImport: values['skip-import'],
            });
        if (!values['dry-run'])
            tree.commit();
        for (const [path, change] of tree.changes)
            output.log(`${change.verb} ${path}`);
        const installs = project.needsInstall && !values['dry-run'] && !values['skip-install'];
        if (installs)
            install(project.packageManager, folder);
        output.log(values['dry-run'] ? 'A dry run: nothing was written.' : project.notes.join('\n'));
        return 0;
    }
    catch (error) {
        output.error((0, values_js_1.messageOf)(error));
        return 1;
    }
}
function install(manager, cwd) {
    // On Windows a package manager is a batch file.
    const { status } = (0, node_child_process_1.spawnSync)(manager, ['install'], {
        cwd,
        stdio: 'inherit',
        shell: process.platform === 'win32',
    });
    if (status !== 0)
        throw new Error(`The files were written, but "${manager} install" failed. Run it again.`);
}
