"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.VALIDATION = exports.IMPORTS_TURBO = void 0;
exports.init = init;
exports.viewsPath = viewsPath;
const node_path_1 = require("node:path");
const module_file_js_1 = require("./module-file.js");
const templates_js_1 = require("./templates.js");
exports.IMPORTS_TURBO = /TurboModule\s*\.forRoot/;
exports.VALIDATION = { 'class-transformer': '^0.5.1', 'class-validator': '^0.15.1' };
/** Sets an app up. What it has already stays as it is. */
async function init(project) {
    const nest = `^${/\d+/.exec(project.versionOf('@nestjs/core'))?.[0] ?? 12}.0.0`;
    project.addDependencies({
        '@nestjs/platform-ws': nest,
        '@nestjs/websockets': nest,
        ...exports.VALIDATION,
    });
    if (project.findInSource(exports.IMPORTS_TURBO))
        return void project.notes.push('The app imports TurboModule already.');
    const module = new module_file_js_1.ModuleFile(project, 'Add TurboModule.forRoot() to its imports yourself.');
    const { viewEngine } = project;
    const views = viewEngine ? undefined : viewsPath(project, module.path);
    if (views?.startsWith('join'))
        module.importName('join', 'node:path');
    module.importName('TurboModule', 'nestjs-hotwire');
    module.importModule((0, templates_js_1.fromTemplate)('init/for-root', { views }).trim());
    await module.save();
    if (viewEngine) {
        const call = {
            ejs: '<%- turboScripts() %>',
            pug: '!= turboScripts()',
            hbs: '{{turboScripts}}',
            handlebars: '{{turboScripts}}',
        }[viewEngine];
        project.notes.push(`Your ${viewEngine} views stay as they are. Add ${call ?? 'turboScripts()'} to the <head> of your layout, and turboFlash to its <body>.`);
        return;
    }
    await writeViews(project);
    project.notes.push('Next: npx nestjs-hotwire resource tasks title:string notes:text done:boolean');
}
/** The code that gives a file of the app the views folder. */
function viewsPath(project, from) {
    if (project.viewsFolder === 'views')
        return "'views'";
    const here = project.isEsm ? 'import.meta.dirname' : '__dirname';
    return `join(${here}, '${node_path_1.posix.relative(node_path_1.posix.dirname(from), project.viewsFolder)}')`;
}
async function writeViews(project) {
    const { viewsFolder, sourceRoot } = project;
    for (const file of ['layout.ejs', 'error.ejs', 'style.css']) {
        const path = `${viewsFolder}/${file}`;
        if (project.read(path) === undefined)
            await project.create(path, (0, templates_js_1.fromTemplate)(`init/${file}`));
        else
            project.notes.push(`${path} stays as it is.${file === 'layout.ejs' ? ' It needs turboScripts() and body.' : ''}`);
    }
    if (viewsFolder === 'views')
        return;
    project.updateJson('nest-cli.json', (config) => {
        const own = Object.values(config.projects ?? {}).find((each) => each.sourceRoot === sourceRoot);
        const options = ((own ?? config).compilerOptions ??= {});
        const assets = options.assets ?? config.compilerOptions?.assets ?? [];
        const patterns = assets.map((asset) => (typeof asset === 'string' ? asset : asset.include));
        if (!patterns.includes('views/**/*'))
            options.assets = [...assets, 'views/**/*'];
    });
}
