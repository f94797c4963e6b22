"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Rendering = void 0;
const node_crypto_1 = require("node:crypto");
const values_js_1 = require("../streams/values.js");
const view_js_1 = require("../streams/view.js");
const scope_js_1 = require("./scope.js");
const FAILURE = 'Could not render the view';
/**
 * The views of one answer or broadcast. Templates call helpers synchronously and helpers render
 * views, so an asynchronous engine's output is stood in for by a placeholder until `finish`.
 */
class Rendering {
    engine;
    helpers;
    onFailure;
    pending;
    constructor(engine, helpers, onFailure) {
        this.engine = engine;
        this.helpers = helpers;
        this.onFailure = onFailure;
    }
    /**
     * Renders views that see these layers beneath their own locals, and the helpers beneath all. Unless
     * they are `bare`, the app's engine may put its own layout around them.
     */
    within(layers, bare = true) {
        return (view, locals) => {
            const all = [...layers, locals];
            const helpers = new scope_js_1.Scope(this.helpers(this.within(all), () => scope));
            const scope = all.reduce((parent, own) => new scope_js_1.Scope(own, parent), helpers);
            return this.view(view, scope, bare);
        };
    }
    finish(html) {
        return this.pending ? this.fill(html, this.pending) : html;
    }
    view(view, scope, bare) {
        let output;
        try {
            output =
                typeof view === 'function' ? view(scope.flatten()) : this.engine.render(view, scope, bare);
        }
        catch (error) {
            throw this.failure(view, error);
        }
        if (typeof output === 'string')
            return output;
        const html = Promise.resolve(output)
            .then((text) => checkOutput(view, text))
            .catch((error) => {
            throw this.failure(view, error);
        });
        html.catch(() => { }); // `fill` reports it, unless an earlier failure means it never runs.
        const placeholder = `turbo-${(0, node_crypto_1.randomUUID)()}`;
        (this.pending ??= new Map()).set(placeholder, html);
        return placeholder;
    }
    /** An error keeps its class. One with a status is an answer, and so keeps its message too. */
    failure(view, error) {
        if ((0, values_js_1.isRecord)(error) && ('status' in error || 'statusCode' in error))
            return error;
        const isApps = typeof view === 'string' && this.engine.isApps(view);
        if (error instanceof Error && !isApps && !error.message.startsWith(FAILURE)) {
            const message = `${FAILURE} ${(0, view_js_1.viewLabel)(view)}: ${error.message}`;
            const frames = /\n\s+at .*/s.exec(error.stack ?? '')?.[0] ?? '';
            Reflect.set(error, 'message', message);
            Reflect.set(error, 'stack', `${error.name}: ${message}${frames}`);
        }
        // Nest 11 would take these for a bad request, and send their message.
        const isMistaken = !isApps && (error instanceof SyntaxError || error instanceof URIError);
        const thrown = isMistaken ? new Error(error.message, { cause: error }) : error;
        this.onFailure(thrown);
        return thrown;
    }
    /** A view's output may hold later placeholders, and a Map's iterator sees late additions. */
    async fill(html, pending) {
        const outputs = new Map();
        for (const [placeholder, output] of pending)
            outputs.set(placeholder, await output);
        const expand = (text) => text.replace(/turbo-[\da-f-]{36}/g, (match) => outputs.has(match) ? expand(outputs.get(match)) : match);
        return expand(html);
    }
}
exports.Rendering = Rendering;
function checkOutput(view, output) {
    if (typeof output === 'string')
        return output;
    const source = typeof view === 'function' ? 'A view' : 'The render option';
    throw new TypeError(`${source} must return a string, but returned ${(0, values_js_1.describe)(output)}.`);
}
