"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.foreignLocals = foreignLocals;
exports.registerWithHbs = registerWithHbs;
const node_module_1 = require("node:module");
const node_path_1 = require("node:path");
const values_js_1 = require("../streams/values.js");
const withHash = (helper, values, { hash }) => markup(Object.keys(hash).length > 0 ? helper(...values, hash) : helper(...values));
const asText = (helper, values) => helper(...values);
const ADAPTERS = {
    domId: asText,
    turboCursor: asText,
    turboFlash: withHash,
    turboMeta: withHash,
    turboScripts: withHash,
    turboStreamFrom: withHash,
    turboFrame(helper, [id, given], call, context) {
        const { attributes, content } = contentOf(call, context);
        return markup(helper(id, attributes, content ?? given));
    },
    turboForm(helper, [record], { hash, fn }, context) {
        const form = helper(record, hash);
        const fields = adaptMethods(form, withHash);
        return fn
            ? markup(`${form.open()}${fn(context, { blockParams: [fields] })}${form.close()}`)
            : fields;
    },
};
const streamAction = (method, [target, given], call, context) => {
    const { attributes, content = given } = contentOf(call, context);
    if (method.name === 'action')
        return markup(method(target, attributes, content));
    return markup(method(...[target, content].filter((value) => value !== undefined), attributes));
};
/** The locals for an engine that is not the module's, with helpers that also take its way of calling. */
function foreignLocals(scope) {
    const locals = scope.flatten();
    for (const [name, adapter] of Object.entries(ADAPTERS)) {
        if (scope.isHelper(name))
            locals[name] = adapt(locals[name], adapter);
    }
    if (scope.isHelper('turbo'))
        locals.turbo = adaptMethods(locals.turbo, streamAction);
    return locals;
}
/**
 * Handlebars finds a local only while the context is the root, and so not in `each` or in a partial.
 * hbs takes no helpers with a render, and its engine does not lead to it, so it is looked for among
 * the loaded modules.
 */
function registerWithHbs(engine) {
    const { cache } = (0, node_module_1.createRequire)((0, node_path_1.join)(process.cwd(), 'app.js'));
    for (const module of Object.values(cache)) {
        const exported = module?.exports;
        if (!(0, values_js_1.isRecord)(exported) ||
            Object.getOwnPropertyDescriptor(exported, '__express')?.value !== engine)
            continue;
        const { helpers } = (exported.handlebars ?? {});
        for (const name of Object.keys(helpers ? ADAPTERS : {}))
            helpers[name] ??= fromRoot(name);
    }
}
/** The app's own local of the same name still wins. */
function fromRoot(name) {
    return function (...values) {
        const found = this?.[name] ?? values.at(-1).data?.root?.[name];
        return typeof found === 'function' ? found.apply(this, values) : found;
    };
}
function adapt(helper, adapter) {
    return function (...values) {
        const last = values.at(-1);
        if ((0, values_js_1.isRecord)(last) && 'hash' in last && 'loc' in last)
            return adapter(helper, values.slice(0, -1), last, this);
        // Nunjucks marks its keyword arguments.
        if ((0, values_js_1.isRecord)(last))
            delete last.__keywords;
        return helper(...values);
    };
}
/** Handlebars calls a method without its object, and reads only an object's own properties. */
function adaptMethods(object, adapter) {
    const adapted = Object.create(object);
    for (let type = Object.getPrototypeOf(object); type !== Object.prototype; type = Object.getPrototypeOf(type)) {
        for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(type))) {
            if (typeof value !== 'function' || name === 'constructor' || Object.hasOwn(adapted, name))
                continue;
            adapted[name] = adapt(Object.defineProperty(value.bind(object), 'name', { value: name }), adapter);
        }
    }
    return adapted;
}
/** A block is the content. So is `view="row"`, which sees the current context. */
function contentOf({ hash, fn }, context) {
    const { view, ...attributes } = hash;
    if (fn)
        return { attributes, content: { html: fn(context) } };
    return { attributes, content: view ? { view, locals: context } : undefined };
}
/** Handlebars does not escape this, so two braces work as well as three. */
function markup(value) {
    const html = String(value);
    return { toHTML: () => html, toString: () => html };
}
