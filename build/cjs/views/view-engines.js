"use strict";
var __decorate = (this && this.__decorate) || function (decorators, target, key, desc) {
    var c = arguments.length, r = c < 3 ? target : desc === null ? desc = Object.getOwnPropertyDescriptor(target, key) : desc, d;
    if (typeof Reflect === "object" && typeof Reflect.decorate === "function") r = Reflect.decorate(decorators, target, key, desc);
    else for (var i = decorators.length - 1; i >= 0; i--) if (d = decorators[i]) r = (c < 3 ? d(r) : c > 3 ? d(target, key, r) : d(target, key)) || r;
    return c > 3 && r && Object.defineProperty(target, key, r), r;
};
var __metadata = (this && this.__metadata) || function (k, v) {
    if (typeof Reflect === "object" && typeof Reflect.metadata === "function") return Reflect.metadata(k, v);
};
Object.defineProperty(exports, "__esModule", { value: true });
exports.ViewEngines = void 0;
const node_fs_1 = require("node:fs");
const node_path_1 = require("node:path");
const common_1 = require("@nestjs/common");
const host_js_1 = require("../config/host.js");
const settings_js_1 = require("../config/settings.js");
const drop_oldest_js_1 = require("../log/drop-oldest.js");
const values_js_1 = require("../streams/values.js");
const app_engine_js_1 = require("./app-engine.js");
const ejs_engine_js_1 = require("./ejs-engine.js");
const handlebars_js_1 = require("./handlebars.js");
const view_folders_js_1 = require("./view-folders.js");
/** Picks what renders each view: the `render` option, the app's own engine, or the module's EJS. */
let ViewEngines = class ViewEngines {
    settings;
    host;
    cached;
    appEngine;
    constructor(settings, host) {
        this.settings = settings;
        this.host = host;
    }
    /** Made once main.ts has set the app up. */
    get app() {
        const { express } = this.host;
        return (this.appEngine ??= express && new app_engine_js_1.AppEngine(express));
    }
    /** The app has a view engine, and with it perhaps a meaning of its own for the local `layout`. */
    get appHasEngine() {
        return !!this.app?.defaultExtension;
    }
    get isHandlebars() {
        return !this.settings.options.render && (0, app_engine_js_1.isHandlebars)(this.app?.defaultExtension);
    }
    get folders() {
        const own = this.host.express?.get('views');
        const folders = (0, values_js_1.listOf)(this.settings.options.views ?? own ?? 'views').map((each) => (0, node_path_1.resolve)(each));
        return this.host.reloads ? folders.map(sourceOf) : folders;
    }
    onModuleInit() {
        const { views, layout, errorView, render } = this.settings.options;
        if (render)
            return;
        const app = this.host.express;
        if (app && (views || this.host.reloads) && this.appHasEngine) {
            // Express looks in `./views` unless it is told, whether or not that exists.
            const own = (0, values_js_1.listOf)(app.get('views')).filter((each) => (0, node_fs_1.existsSync)(each));
            const all = [
                ...new Set(this.host.reloads ? [...this.folders, ...own] : [...own, ...this.folders]),
            ];
            app.set('views', all.length === 1 ? all[0] : all);
        }
        if (this.host.reloads)
            app?.disable('view cache');
        const folders = new view_folders_js_1.ViewFolders(this.folders);
        if (views && !this.isApps('view'))
            checkOption('views', () => folders.checkRoots());
        for (const [option, view] of Object.entries({ layout, errorView })) {
            if (typeof view === 'string' && !this.isApps(view))
                checkOption(option, () => folders.find(view));
        }
    }
    /** For the boot outside production. `owner` has a decorator that names the view. */
    warnIfMissing(owner, view) {
        const fault = typeof view === 'string' && !this.host.isProduction && this.faultOf(view);
        if (fault)
            new common_1.Logger('TurboModule').warn(`${owner}: ${fault}`);
    }
    faultOf(view) {
        if (this.settings.options.render)
            return undefined;
        if (this.isApps(view))
            return this.app.finds(view)
                ? undefined
                : `The view ${(0, values_js_1.describe)(view)} was not found by the app's view engine.`;
        try {
            new view_folders_js_1.ViewFolders(this.folders).find(view);
            return undefined;
        }
        catch (error) {
            return (0, values_js_1.messageOf)(error);
        }
    }
    /** The engine for one answer or broadcast. In development each is new, so it sees every edit. */
    get() {
        if (this.cached)
            return this.cached;
        const engine = this.create();
        const cache = this.host.express?.enabled('view cache') ?? process.env.NODE_ENV === 'production';
        if (cache)
            this.cached = engine;
        return engine;
    }
    create() {
        const { render } = this.settings.options;
        if (render)
            return { render: (view, scope) => render(view, (0, handlebars_js_1.foreignLocals)(scope)), isApps: () => false };
        const ejs = new ejs_engine_js_1.EjsEngine(new view_folders_js_1.ViewFolders(this.folders));
        const known = new Map();
        const isApps = (view) => {
            const extension = (0, node_path_1.extname)(view);
            if (!known.has(extension))
                known.set(extension, this.isApps(view));
            const answer = known.get(extension);
            (0, drop_oldest_js_1.dropOldest)(known, 100);
            return answer;
        };
        return {
            isApps,
            render: (view, scope, bare) => {
                if (!isApps(view))
                    return ejs.render(view, scope);
                return this.app.render(view, (0, handlebars_js_1.foreignLocals)(scope), bare).catch((error) => {
                    // Only the module's EJS starts `include('/row')` at the views folder.
                    if (!/include\(\s*['"`]\//.test((0, values_js_1.messageOf)(error)) ||
                        error.code !== 'ENOENT')
                        throw error;
                    return ejs.render(view, scope);
                });
            },
        };
    }
    isApps(view) {
        const { app } = this;
        const named = (0, node_path_1.extname)(view);
        if (!app)
            return false;
        if (app.defaultExtension && app.defaultExtension !== '.ejs')
            return true;
        if (named && named !== '.ejs')
            return app.has(named);
        if (!named && !app.defaultExtension)
            return false;
        if (app.isRegistered('.ejs'))
            return true;
        // An app that tells the module of its views has chosen the module's EJS.
        const { views, layout, errorView } = this.settings.options;
        const hasChosen = !!(views ?? layout ?? errorView) && !this.host.express.get('view options');
        return !hasChosen && app.has('.ejs');
    }
};
exports.ViewEngines = ViewEngines;
exports.ViewEngines = ViewEngines = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [settings_js_1.TurboSettings,
        host_js_1.TurboHost])
], ViewEngines);
/** `dist/views` is a copy that the build makes. What gets saved is `src/views`. */
function sourceOf(folder) {
    const at = folder.lastIndexOf(`${node_path_1.sep}dist${node_path_1.sep}`);
    const rest = folder.slice(at + 6).replace(`src${node_path_1.sep}`, '');
    const source = (0, node_path_1.resolve)(folder.slice(0, at), 'src', rest);
    return at !== -1 && (0, node_fs_1.existsSync)(source) ? source : folder;
}
function checkOption(option, check) {
    try {
        check();
    }
    catch (cause) {
        throw new Error(`TurboModule: the option "${option}" is wrong. ${(0, values_js_1.messageOf)(cause)}`, { cause });
    }
}
