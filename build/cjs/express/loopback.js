"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Loopback = void 0;
exports.doorTo = doorTo;
const node_async_hooks_1 = require("node:async_hooks");
const node_http_1 = require("node:http");
const memory_socket_js_1 = require("./memory-socket.js");
const raw_answer_js_1 = require("./raw-answer.js");
/**
 * Express gives each request and response its own prototype, which makes every later use of them slow.
 * These are born with it.
 */
function doorTo(server, app) {
    return {
        server,
        Request: bornAs(node_http_1.IncomingMessage, app.request),
        Response: bornAs(node_http_1.ServerResponse, app.response),
    };
}
function bornAs(type, prototype) {
    function Born(source) {
        type.call(this, source);
    }
    Born.prototype = prototype;
    return Born;
}
/**
 * One request to the app, made in memory. It has Node's own request and response objects, so the app
 * cannot tell it from any other, and no two requests share any state. Nothing is parsed on the way in.
 */
class Loopback {
    listener;
    /** The app's `req.socket`. Destroying it aborts the request. */
    socket;
    answer = new raw_answer_js_1.RawAnswer();
    constructor(peer, listener) {
        this.listener = listener;
        this.socket = new memory_socket_js_1.MemorySocket(peer, (chunk) => {
            this.answer.take(chunk);
            listener.onData(this.answer);
        });
    }
    send({ server, Request, Response }, given) {
        const { socket, answer, listener } = this;
        const request = filled(new Request(socket), given);
        const response = new Response(request);
        response.useChunkedEncodingByDefault = false;
        response.shouldKeepAlive = false;
        response.assignSocket(socket);
        let isFinished = false;
        response.on('finish', () => {
            isFinished = true;
            listener.onEnd(answer.isCutShort ? undefined : answer);
            request.resume();
            // Not inside its own write, for which Node would make an error that nobody reads.
            process.nextTick(() => socket.destroy());
        });
        socket.on('error', ignore).on('close', () => {
            if (isFinished)
                return;
            request.destroy(Object.assign(new Error('aborted'), { code: 'ECONNRESET' }));
            listener.onEnd();
        });
        const limit = server.maxHeaderSize ?? node_http_1.maxHeaderSize;
        const size = request.rawHeaders.reduce((sum, { length }) => sum + length, given.path.length);
        if (size > limit)
            return void response.writeHead(431).end();
        // A scope of its own, or what a middleware enters would stay for the socket's next message.
        new node_async_hooks_1.AsyncResource('TurboLoopback').runInAsyncScope(() => server.emit('request', request, response));
    }
}
exports.Loopback = Loopback;
function filled(request, { method, path, headers, body }) {
    const lines = [];
    for (const name in headers)
        lines.push(name, String(headers[name]));
    request._addHeaderLines(lines, lines.length);
    request.httpVersionMajor = request.httpVersionMinor = 1;
    request.httpVersion = '1.1';
    request.method = method;
    request.url = path;
    request.complete = true;
    if (body)
        request.push(body);
    request.push(null);
    return request;
}
/** The close that follows an error tells the listener. */
function ignore() { }
