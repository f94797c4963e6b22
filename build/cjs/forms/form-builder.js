"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.FormBuilder = void 0;
exports.hidden = hidden;
const markup_js_1 = require("../streams/markup.js");
const values_js_1 = require("../streams/values.js");
const field_values_js_1 = require("./field-values.js");
const form_bodies_js_1 = require("./form-bodies.js");
/** Writes a form whose fields show a record, or after a failure what was submitted and what is wrong. */
class FormBuilder {
    record;
    options;
    surroundings;
    prefix;
    /** @internal */
    constructor(record, options, surroundings) {
        this.record = record;
        this.options = options;
        this.surroundings = surroundings;
        this.prefix = options.id ?? (idOf(options.action?.split('?', 1)[0] ?? '') || 'form');
    }
    /** `<form method="post" action="/tasks">`, and the hidden fields that it needs. */
    open(attributes) {
        const { action, method: given = 'post', validate, multipart, ...rest } = this.options;
        const method = given.toLowerCase();
        if (!/^(get|post|put|patch|delete)$/.test(method))
            throw new TypeError(`turboForm: the method must be get, post, put, patch or delete, but got ${(0, values_js_1.describe)(given)}.`);
        const enctype = multipart ? 'multipart/form-data' : (attributes?.enctype ?? rest.enctype);
        const overrides = this.surroundings.methodOverride && method !== 'get' && method !== 'post';
        // The app reads a multipart body only after the route is chosen.
        const inQuery = enctype === 'multipart/form-data' && action !== undefined;
        const tag = (0, markup_js_1.openTag)('form', {
            method: overrides ? 'post' : method,
            action: inQuery
                ? action.replace(/#|$/, (end) => `${action.includes('?') ? '&' : '?'}${form_bodies_js_1.MULTIPART_FORM}=${overrides ? method : ''}${end}`)
                : action,
            'data-turbo-validate': validate && method,
            ...rest,
            ...attributes,
            enctype,
        });
        const isOwn = !/^([a-z][a-z\d+.-]*:|[/\\]{2})/i.test(action?.trim() ?? '');
        return (tag +
            (overrides && !inQuery ? hidden('_method', method) : '') +
            (method !== 'get' && isOwn ? this.surroundings.csrfField() : ''));
    }
    close() {
        return '</form>';
    }
    /** `label('dueOn')` gives `<label for="…">Due on</label>`. */
    label(name, text, attributes) {
        const tag = (0, markup_js_1.openTag)('label', { for: this.id(name), ...((0, values_js_1.isRecord)(text) ? text : attributes) });
        return `${tag}${(0, markup_js_1.escapeHtml)((0, values_js_1.isRecord)(text) ? inWords(name) : `${text ?? inWords(name)}`)}</label>`;
    }
    /** Of the type `text` unless `attributes` has another. A password is never written. */
    input(name, attributes = {}) {
        const type = String(attributes.type ?? (/password/i.test((0, field_values_js_1.pathOf)(name).at(-1)) ? 'password' : 'text')).toLowerCase();
        if (type === 'checkbox')
            return this.checkbox(name, attributes);
        if (type === 'radio')
            return this.option(name, attributes);
        const own = attributes.value;
        const value = type === 'password' || type === 'file' ? undefined : (0, field_values_js_1.textOf)(this.valueOf(name, own), type);
        return (0, markup_js_1.openTag)('input', { type, ...this.attributesOf(name, attributes), value });
    }
    textarea(name, attributes = {}) {
        const text = (0, field_values_js_1.textOf)(this.valueOf(name)) ?? '';
        // The parser drops a line break that follows the tag.
        return `${(0, markup_js_1.openTag)('textarea', this.attributesOf(name, attributes))}${/^[\r\n]/.test(text) ? '\n' : ''}${(0, markup_js_1.escapeHtml)(text)}</textarea>`;
    }
    /** `choices` may also be an object of labels by value. The attribute `prompt` adds an empty choice. */
    select(name, choices, attributes = {}) {
        if (typeof choices !== 'object' || !choices)
            throw new TypeError(`The select ${(0, values_js_1.describe)(name)} needs a list of choices, but got ${(0, values_js_1.describe)(choices)}.`);
        const { prompt, ...rest } = attributes;
        const chosen = this.chosen(name);
        const all = Array.isArray(choices)
            ? [...choices]
            : Object.entries(choices);
        if (prompt !== undefined)
            all.unshift(['', String(prompt)]);
        const options = all.map((choice) => {
            const [value, label] = (0, values_js_1.isRecord)(choice)
                ? [choice.value, choice.label]
                : typeof choice === 'object'
                    ? choice
                    : [choice, choice];
            return `${(0, markup_js_1.openTag)('option', { value, selected: chosen.includes(`${value}`) })}${(0, markup_js_1.escapeHtml)(`${label}`)}</option>`;
        });
        return `${(0, markup_js_1.openTag)('select', this.attributesOf(name, rest, !!rest.multiple))}${options.join('')}</select>`;
    }
    /** Arrives as `true` or `false`. With a `value`, it is one of a list under its name. */
    checkbox(name, attributes = {}) {
        if (attributes.value !== undefined)
            return this.option(name, { ...attributes, type: 'checkbox' });
        const checked = (0, field_values_js_1.isTicked)(this.valueOf(name));
        const own = this.attributesOf(name, attributes);
        const box = (0, markup_js_1.openTag)('input', { ...own, type: 'checkbox', value: 'true', checked });
        // A box that cannot be changed is not sent, and so must not arrive as unticked.
        return attributes.disabled
            ? box
            : hidden(form_bodies_js_1.CHECKBOXES, name) + hidden(String(own.name), 'false') + box;
    }
    /** A field's messages. Without a name, those that are about no field. */
    errors(name = 'base', attributes) {
        if ((0, values_js_1.isRecord)(name))
            return this.errors('base', name);
        const messages = this.messagesOf(name);
        // Live validation needs a place to write to.
        if (messages.length === 0 && !this.options.validate)
            return '';
        const tag = (0, markup_js_1.openTag)('span', {
            id: `${this.id(name)}_errors`,
            class: 'field-errors',
            role: 'alert',
            'data-turbo-errors': name,
            ...attributes,
        });
        return `${tag}${messages.map((message) => `<span>${(0, markup_js_1.escapeHtml)(message)}</span>`).join(' ')}</span>`;
    }
    option(name, attributes) {
        const value = String(attributes.value);
        const id = `${this.id(name)}_${idOf(value)}`;
        const own = this.attributesOf(name, { id, ...attributes }, attributes.type === 'checkbox');
        return (0, markup_js_1.openTag)('input', { ...own, checked: this.chosen(name).includes(value) });
    }
    attributesOf(name, given, isList = false) {
        const [first, ...rest] = (0, field_values_js_1.pathOf)(name);
        const field = {
            name: `${first}${rest.map((step) => `[${step}]`).join('')}${isList ? '[]' : ''}`,
            id: this.id(name),
            ...given,
        };
        if (this.messagesOf(name).length === 0)
            return field;
        const describedBy = [given['aria-describedby'], `${this.id(name)}_errors`]
            .filter(Boolean)
            .join(' ');
        return { ...field, 'aria-invalid': 'true', 'aria-describedby': describedBy };
    }
    id(name) {
        return [this.prefix, ...(0, field_values_js_1.pathOf)(name).map(idOf)].join('_');
    }
    valueOf(name, fallback) {
        const { failure } = this.surroundings;
        // What was not submitted, such as a disabled field, is as the record has it.
        return (failure && (0, field_values_js_1.valueAt)(failure.values, name)) ?? fallback ?? (0, field_values_js_1.valueAt)(this.record, name);
    }
    /** A list with nothing chosen is not submitted at all. */
    chosen(name) {
        const { failure } = this.surroundings;
        const stored = (0, field_values_js_1.valueAt)(this.record, name);
        const value = failure && Array.isArray(stored) ? (0, field_values_js_1.valueAt)(failure.values, name) : this.valueOf(name);
        return (0, values_js_1.listOf)(value ?? []).map((each) => (0, field_values_js_1.textOf)(each));
    }
    messagesOf(name) {
        const errors = this.surroundings.failure?.errors ?? {};
        return Object.hasOwn(errors, name) ? (0, values_js_1.listOf)(errors[name] ?? []).map(String) : [];
    }
}
exports.FormBuilder = FormBuilder;
function hidden(name, value) {
    return (0, markup_js_1.openTag)('input', { type: 'hidden', name, value });
}
function idOf(text) {
    return text.replace(/[^\p{L}\d]+/gu, '_').replace(/^_|_$/g, '');
}
function inWords(name) {
    const words = (0, field_values_js_1.pathOf)(name)
        .at(-1)
        .replace(/([a-z\d])([A-Z])/g, '$1 $2')
        .replace(/[_-]+/g, ' ')
        .trim()
        .toLowerCase();
    return words.charAt(0).toUpperCase() + words.slice(1);
}
