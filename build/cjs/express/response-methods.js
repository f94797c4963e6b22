"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.addToResponses = addToResponses;
exports.redirectFormsWithSeeOther = redirectFormsWithSeeOther;
exports.renderPagesWith = renderPagesWith;
exports.beforeHead = beforeHead;
const turbo_request_js_1 = require("./turbo-request.js");
// Each app has a response prototype of its own, so none of this touches another app.
/** Gives every response a property that is made when it is read. */
function addToResponses(app, name, make) {
    Object.defineProperty(app.response, name, {
        configurable: true,
        get() {
            return make(this);
        },
        // Middleware of the library that this one replaces may still be mounted.
        set(value) {
            Object.defineProperty(this, name, {
                value,
                configurable: true,
                writable: true,
                enumerable: true,
            });
        },
    });
}
/** Has `res.redirect(url)` answer Turbo's forms with 303. */
function redirectFormsWithSeeOther({ response: prototype }) {
    const redirect = Reflect.get(prototype, 'redirect');
    prototype.redirect = function (...values) {
        const status = values.length === 1 && (0, turbo_request_js_1.needsSeeOther)(this.req) ? [303] : [];
        redirect.call(this, ...status, ...values);
    };
}
/** Has `res.render`, and so `@Render`, take its HTML from `page`. */
function renderPagesWith(app, page) {
    const render = Reflect.get(app.response, 'render');
    app.response.render = function (view, ...rest) {
        // A mounted Express app inherits this prototype, but has views of its own.
        if (this.app !== app)
            return void render.call(this, view, ...rest);
        const [locals, callback] = typeof rest[0] === 'function' ? [{}, rest[0]] : rest;
        const done = callback;
        page(this, view, locals)
            .then((html) => (done ? done(null, html) : this.send(html)), done)
            .catch((error) => this.req.next?.(error));
    };
}
/** Node sends every response's head through `writeHead`, also when the app never calls it. */
function beforeHead(response, listener) {
    const writeHead = response.writeHead.bind(response);
    response.writeHead = (status, ...rest) => {
        listener(status);
        return writeHead(status, ...rest);
    };
}
