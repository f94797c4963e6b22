"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.StreamActions = void 0;
const stream_action_js_1 = require("./stream-action.js");
const values_js_1 = require("./values.js");
/** Turbo's actions as methods. A builder collects them; a broadcast sends them. */
class StreamActions {
    /** Adds content at the end of the element with this id. */
    append(target, content, attributes) {
        return this.aim('append', { target }, attributes, content);
    }
    /** Adds content at the start of the element with this id. */
    prepend(target, content, attributes) {
        return this.aim('prepend', { target }, attributes, content);
    }
    /** Adds content in front of the element with this id. */
    before(target, content, attributes) {
        return this.aim('before', { target }, attributes, content);
    }
    /** Adds content behind the element with this id. */
    after(target, content, attributes) {
        return this.aim('after', { target }, attributes, content);
    }
    /** Puts content in place of the element with this id. */
    replace(target, content, attributes) {
        return this.aim('replace', { target }, attributes, content);
    }
    /** Puts content in place of the children of the element with this id. */
    update(target, content, attributes) {
        return this.aim('update', { target }, attributes, content);
    }
    /** `remove('x')` gives `<turbo-stream action="remove" target="x"></turbo-stream>`. */
    remove(target, attributes) {
        return this.aim('remove', { target }, attributes);
    }
    /** `append` for every element that matches a CSS selector. */
    appendAll(targets, content, attributes) {
        return this.aim('append', { targets }, attributes, content);
    }
    /** `prepend` for every element that matches a CSS selector. */
    prependAll(targets, content, attributes) {
        return this.aim('prepend', { targets }, attributes, content);
    }
    /** `before` for every element that matches a CSS selector. */
    beforeAll(targets, content, attributes) {
        return this.aim('before', { targets }, attributes, content);
    }
    /** `after` for every element that matches a CSS selector. */
    afterAll(targets, content, attributes) {
        return this.aim('after', { targets }, attributes, content);
    }
    /** `replace` for every element that matches a CSS selector. */
    replaceAll(targets, content, attributes) {
        return this.aim('replace', { targets }, attributes, content);
    }
    /** `update` for every element that matches a CSS selector. */
    updateAll(targets, content, attributes) {
        return this.aim('update', { targets }, attributes, content);
    }
    /** `remove` for every element that matches a CSS selector. */
    removeAll(targets, attributes) {
        return this.aim('remove', { targets }, attributes);
    }
    /** Has the page fetch itself again. `{ method: 'morph', scroll: 'preserve' }` does so in place. */
    refresh(attributes) {
        return this.aim('refresh', {}, attributes);
    }
    /** Takes the whole page to an http(s) or relative URL, also from inside a frame. */
    redirect(url) {
        return this.add(() => (0, stream_action_js_1.streamAction)({ action: 'redirect', url: checkUrl(url) }));
    }
    /** A custom action, which the page defines in `Turbo.StreamActions`. */
    action(name, attributes, content) {
        return this.aim(name, {}, attributes, content);
    }
    aim(action, aim, attributes, content) {
        // Spread twice: the action and its target come first in the markup, and always win.
        const own = { action, ...aim };
        return this.add(() => (0, stream_action_js_1.streamAction)({ ...own, ...attributes, ...own }, content));
    }
}
exports.StreamActions = StreamActions;
function checkUrl(url) {
    const parsed = typeof url === 'string' && url !== '' && URL.parse(url, 'http://relative.invalid');
    if (parsed && /^https?:$/.test(parsed.protocol))
        return url;
    throw new TypeError(`redirect takes an http(s) or relative URL, but got ${(0, values_js_1.describe)(url)}.`);
}
