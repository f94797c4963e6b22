"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.resource = resource;
const node_path_1 = require("node:path");
const fields_js_1 = require("./fields.js");
const generator_error_js_1 = require("./generator-error.js");
const init_js_1 = require("./init.js");
const module_file_js_1 = require("./module-file.js");
const names_js_1 = require("./names.js");
const templates_js_1 = require("./templates.js");
/** Writes a module with live pages for one kind of record. */
async function resource(project, options) {
    const names = (0, names_js_1.namesOf)(options.name);
    const fields = (0, fields_js_1.fieldsOf)(options.fields ?? []);
    checkApp(project);
    const { plural, singular, Plural } = names;
    const folder = `${project.sourceRoot}/${plural}`;
    const hasOrm = !!project.versionOf('typeorm') && !!project.versionOf('@nestjs/typeorm');
    const store = hasOrm ? 'typeorm' : 'memory';
    const spec = `${folder}/${plural}.controller.${options.specFileSuffix ?? 'spec'}.ts`;
    const views = `${project.viewsFolder}/${plural}`;
    const files = {
        'module.ts': `${folder}/${plural}.module.ts`,
        'controller.ts': `${folder}/${plural}.controller.ts`,
        ...(options.spec !== false && { 'controller.spec.ts': spec }),
        [`${store}/service.ts`]: `${folder}/${plural}.service.ts`,
        [`${store}/entity.ts`]: `${folder}/${singular}.entity.ts`,
        'dto/create.ts': `${folder}/dto/create-${singular}.dto.ts`,
        'dto/update.ts': `${folder}/dto/update-${singular}.dto.ts`,
        ...Object.fromEntries(['index', 'show', 'new', 'edit', '_form'].map((view) => [
            `views/${view}.ejs`,
            `${views}/${view}.ejs`,
        ])),
        'views/_item.ejs': `${views}/${names.partial}.ejs`,
    };
    const locals = {
        ...names,
        fields,
        hasOrm,
        capital: names_js_1.capital,
        js: project.ending,
        views: (0, init_js_1.viewsPath)(project, spec),
    };
    for (const [template, path] of Object.entries(files))
        await project.create(path, (0, templates_js_1.fromTemplate)(`resource/${template}`, locals));
    project.addDependencies(init_js_1.VALIDATION);
    if (!options.skipImport) {
        const module = new module_file_js_1.ModuleFile(project, `Run this with --skip-import, and import ${Plural}Module yourself.`);
        if (hasOrm)
            connectOrm(project, module, names.Entity);
        const path = node_path_1.posix.relative(node_path_1.posix.dirname(module.path), `${folder}/${plural}.module`);
        module.importName(`${Plural}Module`, `${path.replace(/^(?!\.)/, './')}${project.ending}`);
        module.importModule(`${Plural}Module`);
        await module.save();
    }
    project.notes.push(`Start the app, and open /${plural} in two windows.`);
}
function checkApp(project) {
    if (!project.findInSource(init_js_1.IMPORTS_TURBO))
        throw new generator_error_js_1.GeneratorError('The app does not import TurboModule yet. Run "npx nestjs-hotwire init" first.');
    const { viewEngine = 'ejs' } = project;
    if (viewEngine !== 'ejs')
        throw new generator_error_js_1.GeneratorError(`This generator writes EJS views, and the app renders with ${viewEngine}.`);
}
function connectOrm(project, module, entity) {
    if (!project.findInSource(/TurboTypeOrmModule/)) {
        module.importName('TurboTypeOrmModule', 'nestjs-hotwire/typeorm');
        module.importModule('TurboTypeOrmModule');
    }
    const isLoaded = project.findInSource(/autoLoadEntities:\s*true/) ??
        module.ensureOption('TypeOrmModule.forRoot', 'autoLoadEntities', 'true');
    if (!isLoaded)
        project.notes.push(`Add ${entity} to TypeORM's entities, or set autoLoadEntities: true.`);
    if (!project.findInSource(/synchronize:\s*true/))
        project.notes.push(`Write a migration for the table of ${entity}.`);
}
