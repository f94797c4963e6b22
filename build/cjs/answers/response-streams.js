"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.responseStreams = responseStreams;
const common_1 = require("@nestjs/common");
const watched_promise_js_1 = require("../broadcast/watched-promise.js");
const request_notes_js_1 = require("../express/request-notes.js");
const streams_js_1 = require("../streams/streams.js");
const send_stream_js_1 = require("./send-stream.js");
const turbo_stream_decorator_js_1 = require("./turbo-stream.decorator.js");
function responseStreams(response, views) {
    const request = response.req;
    const compile = async (streams) => views.render((0, streams_js_1.actionsOf)(streams), (0, request_notes_js_1.contextOf)(request));
    const answer = async (streams, onlyFormat) => {
        if (!onlyFormat || !(0, send_stream_js_1.refuseFormat)(response))
            (0, send_stream_js_1.sendStream)(response, await compile(streams));
    };
    const send = (streams, onlyFormat) => (0, watched_promise_js_1.watched)(answer(streams, onlyFormat), (error) => request.next ? request.next(error) : common_1.Logger.error(error));
    const action = (name) => (view, locals, stream, onlyFormat) => send({ stream: withAction(name, stream), view, locals: locals }, onlyFormat);
    return {
        append: action('append'),
        prepend: action('prepend'),
        replace: action('replace'),
        update: action('update'),
        before: action('before'),
        after: action('after'),
        remove: (stream, onlyFormat) => send({ stream: withAction('remove', stream) }, onlyFormat),
        renderView: send,
        renderViews: send,
        compileView: compile,
        compileViews: compile,
        sendStream: send_stream_js_1.sendStream,
        mimeType: (0, request_notes_js_1.mimeTypeOf)(request),
        TurboStream: turbo_stream_decorator_js_1.TurboStream,
    };
}
/** The action comes first in the markup, and wins. */
function withAction(action, stream) {
    return Object.assign({ action }, stream, { action });
}
