"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.turbo = exports.TurboBuilder = void 0;
const stream_action_js_1 = require("./stream-action.js");
const stream_actions_js_1 = require("./stream-actions.js");
const view_js_1 = require("./view.js");
const noViews = (view) => {
    throw new Error(`These streams use the view ${(0, view_js_1.viewLabel)(view)}, which only the module can render. Return them ` +
        'from a @TurboStream() handler, broadcast them, or pass them to TurboRenderer.compileViews.');
};
/** An immutable list of stream actions: each method returns a longer list. */
class TurboBuilder extends stream_actions_js_1.StreamActions {
    actions;
    render;
    constructor(actions = [], render = noViews) {
        super();
        this.actions = actions;
        this.render = render;
        // A serializer calls the functions that it finds in an object.
        Object.defineProperty(this, 'render', { enumerable: false });
    }
    /** The markup. Outside a view, content that names a view needs `TurboRenderer` instead. */
    toHtml() {
        return (0, stream_action_js_1.renderActions)(this.actions, this.render);
    }
    toString() {
        return this.toHtml();
    }
    add(create) {
        return new TurboBuilder([...this.actions, create()], this.render);
    }
}
exports.TurboBuilder = TurboBuilder;
/**
 * The empty builder that every chain starts from.
 *
 * @example
 * turbo.remove('message_7').update('count', '3 messages');
 */
exports.turbo = new TurboBuilder();
