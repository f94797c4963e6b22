"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.BroadcastTarget = void 0;
const stream_action_js_1 = require("../streams/stream-action.js");
const stream_actions_js_1 = require("../streams/stream-actions.js");
const streams_js_1 = require("../streams/streams.js");
const values_js_1 = require("../streams/values.js");
const request_id_js_1 = require("./request-id.js");
/** A stream to broadcast to. Each action resolves when the broker has it, and rejects if not. */
class BroadcastTarget extends stream_actions_js_1.StreamActions {
    deliver;
    runPipe;
    exceptRequest;
    /** @internal */
    constructor(deliver, runPipe, exceptRequest) {
        super();
        this.deliver = deliver;
        this.runPipe = runPipe;
        this.exceptRequest = exceptRequest;
    }
    /** The same stream, except that the page which sent this request skips the broadcast. */
    except(request) {
        return new BroadcastTarget(this.deliver, this.runPipe, (0, request_id_js_1.requestIdOf)(request));
    }
    /** Sends several actions as one message, or a whole view that writes streams. */
    send(streams) {
        return this.deliver(() => outgoingOf(streams), this.exceptRequest);
    }
    /**
     * Has an element's content grow with a source's text in every page, and resolves with the whole text.
     *
     * @example
     * const text = await broadcaster.to('chat', 7).pipe('answer_9', tokens);
     */
    pipe(target, source, options) {
        return this.runPipe(target, source, options);
    }
    add(create) {
        return this.deliver(() => [create()], this.exceptRequest);
    }
}
exports.BroadcastTarget = BroadcastTarget;
function outgoingOf(streams) {
    if (!(0, values_js_1.isRecord)(streams) || !streams.view || 'stream' in streams)
        return (0, streams_js_1.actionsOf)(streams);
    (0, stream_action_js_1.checkContent)(streams, 'send');
    return (render) => (0, stream_action_js_1.renderContent)(streams, render);
}
