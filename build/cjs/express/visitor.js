"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Visitor = exports.TurnedAway = void 0;
const refusal_js_1 = require("../access/refusal.js");
const debug_js_1 = require("../config/debug.js");
const loopback_js_1 = require("./loopback.js");
/** The app's middleware or guards answered in place of letting a connection through. */
class TurnedAway extends refusal_js_1.Refusal {
    constructor(status) {
        super(status >= 400 ? status : 403, `The app answered the connection's request with ${status}.`);
    }
}
exports.TurnedAway = TurnedAway;
/** Headers that are about the handshake itself, not about who sent it. */
const HANDSHAKE_ONLY = /^(connection|upgrade|keep-alive|te|trailer|transfer-encoding|expect|range|accept-encoding|(proxy|sec-websocket|content|if)-.*)$/;
/** The client behind a socket, who makes requests to the app with the handshake's credentials. */
class Visitor {
    entrance;
    socket;
    headers;
    search;
    constructor(entrance, { socket, headers, url = '' }) {
        this.entrance = entrance;
        this.socket = socket.setMaxListeners(0); // Each request under way listens for its close.
        this.headers = Object.fromEntries(Object.entries(headers).filter(([name]) => !HANDSHAKE_ONLY.test(name)));
        this.search = url.includes('?') ? url.slice(url.indexOf('?')) : '';
    }
    /**
     * An upgrade skips Express, so a request stands in for it, with a fresh look at the session.
     * `inside` runs once that has passed the app's middleware and global guards, in its own time.
     */
    pass(inside) {
        const { path } = this.entrance;
        const options = {
            method: 'GET',
            path: path + this.search,
            headers: { accept: 'text/event-stream' },
        };
        // Resolves without waiting for the request's end, or a disconnect could slip in between.
        return new Promise((resolve, reject) => {
            let hasPassed = false;
            const standIn = (request) => inside(request).then((result) => {
                hasPassed = true;
                resolve(result);
            });
            this.fetch(options, { standIn }).then(({ status }) => {
                if (hasPassed)
                    return;
                debug_js_1.debug.client('middleware or a global guard answered %s with %d', path, status);
                reject(new TurnedAway(status));
            }, reject);
        });
    }
    admit(claims) {
        return this.pass((request) => this.entrance.admission.admit(request, claims));
    }
    /** Makes a request to the app. `check` sees the answer as it grows, and ends it by throwing. */
    fetch(request, { check, standIn }) {
        const { routeTimeout, door, standIns } = this.entrance;
        return new Promise((resolve, reject) => {
            const abort = () => loopback.socket.destroy();
            const fail = (error) => {
                reject(error);
                abort();
            };
            const timer = setTimeout(() => {
                fail(new refusal_js_1.Refusal(504, `No whole answer came within limits.routeTimeout (${routeTimeout} ms).`));
            }, routeTimeout);
            const loopback = new loopback_js_1.Loopback(this.socket, {
                onData(answer) {
                    try {
                        check?.(answer);
                    }
                    catch (error) {
                        fail(error);
                    }
                },
                onEnd: (answer) => {
                    clearTimeout(timer);
                    this.socket.off('close', abort);
                    if (answer)
                        resolve(answer);
                    else
                        reject(new refusal_js_1.Refusal(502, 'The route broke off its answer.'));
                },
            });
            if (standIn) {
                standIns.expect(loopback.socket, (passed) => {
                    clearTimeout(timer);
                    return standIn(passed);
                });
            }
            this.socket.on('close', abort);
            loopback.send(door, { ...request, headers: { ...this.headers, ...request.headers } });
        });
    }
}
exports.Visitor = Visitor;
