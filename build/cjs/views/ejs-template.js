"use strict";
var __importDefault = (this && this.__importDefault) || function (mod) {
    return (mod && mod.__esModule) ? mod : { "default": mod };
};
Object.defineProperty(exports, "__esModule", { value: true });
exports.EjsTemplate = void 0;
const ejs_1 = __importDefault(require("ejs"));
const markup_js_1 = require("../streams/markup.js");
const ejs_source_js_1 = require("./ejs-source.js");
const scope_js_1 = require("./scope.js");
/** A name that is not a property: not after one dot, though it may be after three. */
const NAME = /(?<![\p{ID_Continue}$])(?<!(?<!\.)\.)[\p{ID_Start}$_][\p{ID_Continue}$\u200c\u200d]*/gu;
/** Code that could tell variables from the properties of an object. */
const NEEDS_WITH = /\b(locals|eval|delete|arguments)\b|\\u/;
const MAX_VARIANTS = 32;
/** EJS's own `include` is a parameter, which cannot be declared again. This tag writes nothing. */
const OWN_INCLUDE = '<% include = locals.include %>';
const OPTIONS = {
    /** The locals are a fresh copy already, so EJS need not make one. */
    unsafePrototypeLocals: true,
    /** What EJS's own writes, faster. */
    escape: (value) => (0, markup_js_1.escapeHtml)(String(value ?? ''), '&#34;'),
};
const usesThis = new WeakMap();
/**
 * One EJS file. By default EJS reads each name through `with`, which is most of the cost of a small
 * view. So where the result cannot differ, the file is compiled with its locals as plain variables,
 * once for each set of them that it is called with.
 */
class EjsTemplate {
    source;
    filename;
    include;
    general;
    /** Every name that the code might read. Undefined when only the general form will do. */
    names;
    includes;
    variants = new Map();
    constructor(source, filename, include) {
        this.source = source;
        this.filename = filename;
        this.include = include;
        const code = (0, ejs_source_js_1.codeIn)(source);
        const names = new Set(code.match(NAME));
        this.includes = names.has('include');
        if (!NEEDS_WITH.test(code))
            this.names = [...names].filter((name) => !(0, scope_js_1.isReserved)(name));
    }
    render(scope) {
        const data = {};
        const variant = this.variantFor(scope, data);
        if (!variant)
            return this.renderGeneral(scope);
        if (this.includes)
            data.include = (name, more) => this.include(name, scope, more);
        try {
            return variant(data);
        }
        catch (error) {
            // EJS quotes the lines around an error.
            if (error instanceof Error)
                error.message = error.message.replace(OWN_INCLUDE, '');
            throw error;
        }
    }
    renderGeneral(scope) {
        const data = Object.create(null);
        for (const [name, value] of Object.entries(scope.flatten()))
            if (!(0, scope_js_1.isReserved)(name))
                data[name] = value;
        data.include = (name, more) => this.include(name, scope, more);
        this.general ??= this.compileGeneral();
        return this.general(data);
    }
    compileGeneral() {
        try {
            return ejs_1.default.compile(this.source, { ...OPTIONS, filename: this.filename });
        }
        catch (error) {
            if (error instanceof SyntaxError)
                (0, ejs_source_js_1.placeSyntaxError)(error, this.source, this.filename);
            throw error;
        }
    }
    /** Also fills `data` with the locals that the code names. */
    variantFor(scope, data) {
        if (!this.names)
            return undefined;
        let key = '';
        for (const name of this.names) {
            const holder = scope.holderOf(name);
            if (!holder)
                continue;
            const value = (data[name] = holder[name]);
            if (typeof value === 'function' && !(scope_js_1.HELPERS in holder) && mayUseThis(value))
                return undefined;
            key = key ? `${key} ${name}` : name;
        }
        if (!this.variants.has(key) && this.variants.size < MAX_VARIANTS)
            this.variants.set(key, this.compile(Object.keys(data)));
        return this.variants.get(key);
    }
    compile(names) {
        const { filename } = this;
        const source = this.includes ? OWN_INCLUDE + this.source : this.source;
        try {
            return ejs_1.default.compile(source, {
                ...OPTIONS,
                filename,
                _with: false,
                destructuredLocals: names,
            });
        }
        catch {
            // The view declares one of these names itself, or one is a keyword. If the view is broken,
            // the general form says so.
            return undefined;
        }
    }
}
exports.EjsTemplate = EjsTemplate;
/** Under `with`, a local function is called with the locals as `this`. */
function mayUseThis(value) {
    let uses = usesThis.get(value);
    if (uses === undefined)
        usesThis.set(value, (uses = Function.prototype.toString.call(value).includes('this')));
    return uses;
}
