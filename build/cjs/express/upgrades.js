"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.claimUpgrades = claimUpgrades;
const node_http_1 = require("node:http");
/** A server that never listens. It parses requests from the sockets it is given, for the app. */
function sideDoor(server) {
    const { maxHeaderSize } = server;
    return (0, node_http_1.createServer)({ maxHeaderSize }, (request, response) => {
        server.emit('request', request, response);
    });
}
/**
 * Takes some upgrades before any listener sees them, by wrapping the server's `emit`. A listener
 * would not do: `WsAdapter` and engine.io destroy the upgrades that they do not own.
 */
function claimUpgrades(server, claims, handle) {
    const emit = server.emit.bind(server);
    const door = sideDoor(server);
    // Without a listener, Node never emits the event.
    server.on('upgrade', () => { });
    server.emit = (event, ...values) => {
        if (event !== 'upgrade')
            return emit(event, ...values);
        const [request, socket, head] = values;
        const protocol = request.headers.upgrade?.toLowerCase();
        if (protocol === 'websocket' && claims(request)) {
            handle(request, socket, head);
        }
        else if (protocol !== 'h2c' && server.listenerCount('upgrade') > 1) {
            emit(event, ...values);
        }
        else {
            // What Node does when nobody listens: it is a plain request.
            socket.unshift(Buffer.concat([plainHead(request), head]));
            afterEarlierAnswers(socket, () => {
                door.emit('connection', socket);
                socket.setTimeout(server.requestTimeout);
            });
        }
        return true;
    };
}
/** A pipelined request comes while the socket still has an earlier one's response. */
function afterEarlierAnswers(socket, proceed) {
    const earlier = Reflect.get(socket, '_httpMessage');
    if (!earlier)
        return proceed();
    socket.on('error', () => socket.destroy()); // Node has taken its own listener off.
    earlier.once('finish', () => afterEarlierAnswers(socket, proceed));
}
function plainHead({ method, url, httpVersion, rawHeaders }) {
    let head = `${method} ${url} HTTP/${httpVersion}\r\nConnection: close\r\n`;
    for (let i = 0; i < rawHeaders.length; i += 2) {
        const name = rawHeaders[i];
        if (!/^(connection|upgrade)$/i.test(name))
            head += `${name}: ${rawHeaders[i + 1]}\r\n`;
    }
    return Buffer.from(`${head}\r\n`, 'latin1');
}
