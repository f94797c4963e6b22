"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.AppEngine = void 0;
exports.isHandlebars = isHandlebars;
const node_path_1 = require("node:path");
const drop_oldest_js_1 = require("../log/drop-oldest.js");
const handlebars_js_1 = require("./handlebars.js");
/** The app's own way to render views: Express's, with whatever engines the app has given it. */
class AppEngine {
    app;
    /** The extensions that the app has registered. Express adds others as it loads them. */
    registered;
    loadable = new Map();
    adapted = new Set();
    constructor(app) {
        this.app = app;
        this.registered = Object.keys(this.engines);
    }
    /** The extension of the `view engine` setting. */
    get defaultExtension() {
        const name = this.app.get('view engine');
        return typeof name === 'string' && name ? `.${name.replace(/^\./, '')}` : undefined;
    }
    get engines() {
        return this.app.engines;
    }
    isRegistered(extension) {
        return this.registered.includes(extension);
    }
    /** Whether Express has an engine for an extension, or finds a package of that name. */
    has(extension) {
        if (this.engines[extension])
            return true;
        if (!this.loadable.has(extension)) {
            this.loadable.set(extension, this.tryView(`view${extension}`) && !!this.engines[extension]);
            (0, drop_oldest_js_1.dropOldest)(this.loadable, 100);
        }
        return this.loadable.get(extension);
    }
    /** Express itself decides on a view that an engine's own class looks up. */
    finds(view) {
        const View = this.app.get('view');
        try {
            return !!new View(view, this.viewOptions()).path;
        }
        catch {
            return false;
        }
    }
    /** A `bare` view is no page, so the engine's own layout stays off it. */
    render(view, locals, bare) {
        const extension = (0, node_path_1.extname)(view) || this.defaultExtension || '';
        if (this.has(extension) && !this.adapted.has(this.engines[extension])) {
            this.adapted.add(this.engines[extension]);
            (0, handlebars_js_1.registerWithHbs)(this.engines[extension]);
        }
        if (bare) {
            // To other engines `layout` may be any local. The second is ejs-mate's.
            if (isHandlebars(extension) || locals.layout === undefined)
                locals.layout = false;
            locals._layoutFile = false;
        }
        return new Promise((resolve, reject) => {
            this.app.render(view, locals, (error, html) => (error ? reject(error) : resolve(html)));
        });
    }
    tryView(name) {
        try {
            return !!new (this.app.get('view'))(name, this.viewOptions());
        }
        catch {
            return false;
        }
    }
    viewOptions() {
        const { app, engines } = this;
        return { defaultEngine: app.get('view engine'), root: app.get('views'), engines };
    }
}
exports.AppEngine = AppEngine;
function isHandlebars(extension) {
    return extension === '.hbs' || extension === '.handlebars';
}
