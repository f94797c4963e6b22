"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.init = init;
exports.resource = resource;
// The schematics that collection.json names, for `nest add` and `nest generate`.
const generator_error_js_1 = require("./generator-error.js");
const init_js_1 = require("./init.js");
const project_js_1 = require("./project.js");
const resource_js_1 = require("./resource.js");
function init(options) {
    return rule(options, init_js_1.init);
}
function resource(options) {
    return rule(options, (project) => {
        // Nest's CLI takes what follows the name for a path.
        if (options.path) {
            throw new generator_error_js_1.GeneratorError('nest generate passes on no fields. Run "npx nestjs-hotwire resource <name> <field:type>…".');
        }
        return (0, resource_js_1.resource)(project, options);
    });
}
function rule(options, generate) {
    return async (tree, context) => {
        const project = new project_js_1.Project(tree, process.cwd(), options.sourceRoot);
        await generate(project);
        for (const note of project.notes)
            context.logger.info(note);
        if (!project.needsInstall || options.skipInstall)
            return;
        const install = {
            command: 'install',
            packageManager: project.packageManager,
            hideOutput: true,
        };
        context.addTask({ toConfiguration: () => ({ name: 'node-package', options: install }) });
    };
}
