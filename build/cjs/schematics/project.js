"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Project = void 0;
const node_module_1 = require("node:module");
const node_path_1 = require("node:path");
const values_js_1 = require("../streams/values.js");
const generator_error_js_1 = require("./generator-error.js");
const LOCK_FILES = { 'pnpm-lock.yaml': 'pnpm', 'yarn.lock': 'yarn', 'bun.lock': 'bun' };
/** The app that a generator runs in: what it has, and how files are added to it. */
class Project {
    tree;
    folder;
    sourceRoot;
    /** What the person should know or do next. */
    notes = [];
    needsInstall = false;
    manifest;
    constructor(tree, folder, sourceRoot) {
        this.tree = tree;
        this.folder = folder;
        if (!tree.exists('package.json'))
            throw new generator_error_js_1.GeneratorError("There is no package.json here. Run this in your app's folder.");
        this.manifest = this.json('package.json');
        if (!this.versionOf('@nestjs/core'))
            throw new generator_error_js_1.GeneratorError('This is no Nest app: its package.json lacks @nestjs/core.');
        if (this.versionOf('@nestjs/platform-fastify') && !this.versionOf('@nestjs/platform-express'))
            throw new generator_error_js_1.GeneratorError('This app runs on Fastify, and nestjs-hotwire needs Express.');
        this.sourceRoot = sourceRoot ?? this.json('nest-cli.json')?.sourceRoot ?? 'src';
    }
    get isEsm() {
        return this.manifest.type === 'module';
    }
    /** What a relative import ends in. */
    get ending() {
        return this.isEsm ? '.js' : '';
    }
    get packageManager() {
        const locked = Object.entries(LOCK_FILES).find(([file]) => this.tree.exists(file))?.[1];
        return locked ?? /^(pnpm|yarn|bun)@/.exec(this.manifest.packageManager ?? '')?.[1] ?? 'npm';
    }
    /** The module that the entry file starts the app with. */
    get rootModule() {
        const entry = this.json('nest-cli.json')?.entryFile ?? 'main';
        const main = this.read(`${this.sourceRoot}/${entry}.ts`) ?? '';
        const [, name] = /NestFactory\s*\.create(?:<[^>]*>)?\(\s*(\w+)/.exec(main) ?? [];
        const imported = new RegExp(String.raw `\{[^}]*\b${name}\b[^}]*\}\s*from\s*['"](\.[^'"]+)`);
        const path = (name && imported.exec(main)?.[1]) ?? 'app.module';
        return node_path_1.posix.join(this.sourceRoot, `${path.replace(/\.[jt]s$/, '')}.ts`);
    }
    /** The view engine that the app has set for itself. */
    get viewEngine() {
        return this.findInSource(/(?:setViewEngine\(|\.set\(\s*['"]view engine['"],)\s*['"]\.?(\w+)/)?.[1];
    }
    /** `views` beside the sources if the app has that folder, else `views` among them. */
    get viewsFolder() {
        const among = `${this.sourceRoot}/views`;
        return !this.hasFolder(among) && this.hasFolder('views') ? 'views' : among;
    }
    versionOf(name) {
        return this.manifest.dependencies?.[name] ?? this.manifest.devDependencies?.[name];
    }
    /** The first match in the app's own code, its tests aside. */
    findInSource(pattern, folder = this.sourceRoot) {
        const { subdirs, subfiles } = this.tree.getDir(folder);
        for (const file of subfiles.filter((name) => /(?<!spec|test)\.ts$/.test(name))) {
            const match = pattern.exec(this.read(`${folder}/${file}`).replace(/^\s*\/\/.*/gm, ''));
            if (match)
                return match;
        }
        return subdirs
            .filter((name) => name !== 'node_modules')
            .map((name) => this.findInSource(pattern, `${folder}/${name}`))
            .find(Boolean);
    }
    /** One of the app's own tools. Nest's CLI may have it where the app does not. */
    tool(name, fits = () => true) {
        const fromApp = (0, node_module_1.createRequire)((0, node_path_1.join)(this.folder, 'package.json'));
        const loaders = [
            () => fromApp(name),
            () => (0, node_module_1.createRequire)(fromApp.resolve('@nestjs/cli/package.json'))(name),
        ];
        for (const load of loaders) {
            try {
                const tool = load();
                if (fits(tool))
                    return tool;
            }
            catch {
                // Not installed there.
            }
        }
        return undefined;
    }
    read(path) {
        return this.tree.exists(path) ? this.tree.read(path)?.toString() : undefined;
    }
    async create(path, content) {
        if (this.tree.exists(path))
            throw new generator_error_js_1.GeneratorError(`${path} exists already. Remove it, or choose another name.`);
        this.tree.create(path, await this.format(path, content));
    }
    /** A file that the formatter would change is not formatted, since that would change other lines. */
    async update(path, content) {
        const before = this.read(path);
        if (before === content)
            return;
        const isFormatted = (await this.format(path, before)) === before;
        this.tree.overwrite(path, isFormatted ? await this.format(path, content) : content);
    }
    updateJson(path, change) {
        const json = this.json(path) ?? {};
        const [text, before] = [this.read(path), JSON.stringify(json)];
        change(json);
        if (JSON.stringify(json) === before)
            return;
        const indent = /^[ \t]+/m.exec(text ?? '')?.[0] ?? 2;
        // A list of one text stays on its line, as Prettier has it in every file but package.json.
        const full = `${JSON.stringify(json, null, indent)}\n`;
        const content = path === 'package.json' ? full : full.replace(/\[\s+("[^"\n]*")\s+\]/g, '[$1]');
        if (text === undefined)
            this.tree.create(path, content);
        else
            this.tree.overwrite(path, content);
    }
    /** Adds those that the app lacks. */
    addDependencies(versions) {
        const lacking = Object.entries(versions).filter(([name]) => !this.versionOf(name));
        if (lacking.length === 0)
            return;
        this.needsInstall = true;
        this.updateJson('package.json', (manifest) => {
            const all = [...Object.entries(manifest.dependencies ?? {}), ...lacking];
            manifest.dependencies = Object.fromEntries(all.sort(([a], [b]) => a.localeCompare(b, 'en')));
        });
    }
    hasFolder(path) {
        const { subdirs, subfiles } = this.tree.getDir(path);
        return subdirs.length + subfiles.length > 0;
    }
    json(path) {
        const text = this.read(path);
        try {
            return text === undefined ? undefined : JSON.parse(text.replace(/^\uFEFF/, ''));
        }
        catch (error) {
            throw new generator_error_js_1.GeneratorError(`${path} is not valid JSON: ${(0, values_js_1.messageOf)(error)}.`);
        }
    }
    async format(path, text) {
        const prettier = path.endsWith('.ts') && this.tool('prettier');
        if (!prettier)
            return text;
        const filepath = (0, node_path_1.join)(this.folder, path);
        const config = await prettier.resolveConfig(filepath, { editorconfig: true });
        return prettier.format(text, { ...(config ?? { singleQuote: true }), filepath });
    }
}
exports.Project = Project;
