"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Scope = exports.HELPERS = exports.isReserved = void 0;
/** Names in EJS's generated code, which a local must not replace, and those that EJS never copies. */
const RESERVED = new Set([
    'include',
    'escapeFn',
    'rethrow',
    '__append',
    '__output',
    '__line',
    '__lines',
    '__filename',
    '__locals',
    '__proto__',
    'constructor',
]);
const isReserved = (name) => RESERVED.has(name);
exports.isReserved = isReserved;
/** Marks the layer that has the module's helpers. */
exports.HELPERS = Symbol('turbo helpers');
/** Locals in layers, so that an include costs nothing for the locals that it does not use. */
class Scope {
    own;
    parent;
    constructor(own, parent) {
        this.own = own;
        this.parent = parent;
    }
    /** The innermost layer that has a name. */
    holderOf(name) {
        const { own } = this;
        return own && Object.prototype.propertyIsEnumerable.call(own, name)
            ? own
            : this.parent?.holderOf(name);
    }
    /** Whether a name is a helper, and no local has taken its place. */
    isHelper(name) {
        const holder = this.holderOf(name);
        return !!holder && exports.HELPERS in holder;
    }
    get(name) {
        return this.holderOf(name)?.[name];
    }
    flatten() {
        return { ...this.parent?.flatten(), ...this.own };
    }
}
exports.Scope = Scope;
