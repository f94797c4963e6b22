"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.EjsEngine = void 0;
const ejs_template_js_1 = require("./ejs-template.js");
const scope_js_1 = require("./scope.js");
const view_source_js_1 = require("./view-source.js");
/**
 * EJS with its own `include` replaced. EJS looks on disk for every include, even with its cache on,
 * and does not keep includes inside the views folder. An engine never forgets what it compiled.
 */
class EjsEngine {
    folders;
    files = new Map();
    render;
    constructor(folders) {
        this.folders = folders;
        const find = this.finder();
        this.render = (view, scope) => find(view).render(scope);
    }
    finder(includer) {
        const found = new Map();
        return (name) => {
            let template = found.get(name);
            if (!template)
                found.set(name, (template = this.load(this.folders.find(name, includer))));
            return template;
        };
    }
    load(file) {
        let template = this.files.get(file);
        if (!template) {
            const find = this.finder(file);
            template = new ejs_template_js_1.EjsTemplate((0, view_source_js_1.readViewSource)(file), file, (name, scope, data) => find(name).render(new scope_js_1.Scope(data, scope)));
            this.files.set(file, template);
        }
        return template;
    }
}
exports.EjsEngine = EjsEngine;
