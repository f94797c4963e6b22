"use strict";
var __decorate = (this && this.__decorate) || function (decorators, target, key, desc) {
    var c = arguments.length, r = c < 3 ? target : desc === null ? desc = Object.getOwnPropertyDescriptor(target, key) : desc, d;
    if (typeof Reflect === "object" && typeof Reflect.decorate === "function") r = Reflect.decorate(decorators, target, key, desc);
    else for (var i = decorators.length - 1; i >= 0; i--) if (d = decorators[i]) r = (c < 3 ? d(r) : c > 3 ? d(target, key, r) : d(target, key)) || r;
    return c > 3 && r && Object.defineProperty(target, key, r), r;
};
var __metadata = (this && this.__metadata) || function (k, v) {
    if (typeof Reflect === "object" && typeof Reflect.metadata === "function") return Reflect.metadata(k, v);
};
Object.defineProperty(exports, "__esModule", { value: true });
exports.WsGateway = void 0;
const node_http_1 = require("node:http");
const common_1 = require("@nestjs/common");
const platform_ws_1 = require("@nestjs/platform-ws");
const credentials_js_1 = require("../access/credentials.js");
const origin_policy_js_1 = require("../access/origin-policy.js");
const debug_js_1 = require("../config/debug.js");
const host_js_1 = require("../config/host.js");
const settings_js_1 = require("../config/settings.js");
const admission_js_1 = require("../delivery/admission.js");
const connections_js_1 = require("../delivery/connections.js");
const element_format_js_1 = require("../delivery/element-format.js");
const flusher_js_1 = require("../delivery/flusher.js");
const outlet_js_1 = require("../delivery/outlet.js");
const page_connections_js_1 = require("../delivery/page-connections.js");
const page_format_js_1 = require("../delivery/page-format.js");
const page_query_js_1 = require("../delivery/page-query.js");
const protocol_js_1 = require("../delivery/protocol.js");
const slow_clients_js_1 = require("../delivery/slow-clients.js");
const json_connections_js_1 = require("../envelopes/json-connections.js");
const reply_js_1 = require("../envelopes/reply.js");
const text_frame_js_1 = require("../envelopes/text-frame.js");
const loopback_js_1 = require("../express/loopback.js");
const stand_ins_js_1 = require("../express/stand-ins.js");
const upgrades_js_1 = require("../express/upgrades.js");
const visitor_js_1 = require("../express/visitor.js");
const element_socket_js_1 = require("./element-socket.js");
const websocket_outlet_js_1 = require("./websocket-outlet.js");
// Turbo shows any text frame in the page, so an HTML client's heartbeat is the ping alone.
const HTML = (0, page_format_js_1.htmlFormat)('ws', text_frame_js_1.textFrame, () => undefined);
/** The best first. */
const ELEMENT_PROTOCOLS = [protocol_js_1.PROTOCOLS.v2, protocol_js_1.PROTOCOLS.v1];
const ELEMENT = (0, element_format_js_1.elementFormats)('ws-element', text_frame_js_1.textFrame);
/**
 * The WebSocket endpoint, for HTML clients, the browser element and JSON clients. It drives a
 * `WsAdapter` of its own, which leaves the app's one adapter slot to the app's gateways.
 */
let WsGateway = class WsGateway {
    settings;
    host;
    origins;
    admission;
    connections;
    pages;
    jsonClients;
    standIns;
    flusher;
    slowClients;
    sockets;
    entrance;
    elementServices;
    /** @internal */
    constructor(settings, host, origins, admission, connections, pages, jsonClients, standIns, flusher, slowClients, credentials) {
        this.settings = settings;
        this.host = host;
        this.origins = origins;
        this.admission = admission;
        this.connections = connections;
        this.pages = pages;
        this.jsonClients = jsonClients;
        this.standIns = standIns;
        this.flusher = flusher;
        this.slowClients = slowClients;
        const { turnstile } = connections;
        this.elementServices = { limits: settings.limits, admission, credentials, turnstile };
    }
    onModuleInit() {
        const { settings, admission, host } = this;
        const { server, socketPath } = host;
        if (!server || !socketPath)
            return;
        // The adapter gets a server that never listens, so it sees no upgrade that is not ours.
        this.sockets = new platform_ws_1.WsAdapter((0, node_http_1.createServer)()).create(0, {
            path: socketPath,
            clientTracking: false,
            perMessageDeflate: false,
            maxPayload: settings.limits.messageBytes,
            handleProtocols: (offered) => ELEMENT_PROTOCOLS.find((name) => offered.has(name)) ?? [...offered][0],
        });
        this.sockets.shouldHandle = () => true;
        this.entrance = {
            routeTimeout: settings.limits.routeTimeout,
            standIns: this.standIns,
            admission,
            door: (0, loopback_js_1.doorTo)(server, host.express),
            path: host.pathOf('sse'),
        };
        const path = settings.websocket?.path;
        // Nest's own gateways ignore the global prefix, so the default path also works without it.
        const paths = path ? [socketPath] : [socketPath, (0, settings_js_1.joinPath)(settings.path, 'ws')];
        (0, upgrades_js_1.claimUpgrades)(server, ({ url = '' }) => path === '*' || paths.includes((0, settings_js_1.joinPath)(url.split('?', 1)[0]) || '/'), (request, socket, head) => void this.handshake(request, socket, head));
        debug_js_1.debug.server('taking WebSockets at %s', path === '*' ? 'any path' : socketPath);
    }
    async handshake(request, socket, head) {
        socket.on('error', destroyThis);
        try {
            this.origins.check(request);
            await this.connections.arrive(socket, () => this.accept(request, socket, head));
        }
        catch (error) {
            refuse(socket, error);
        }
    }
    async accept(request, socket, head) {
        const visitor = new visitor_js_1.Visitor(this.entrance, request);
        const { claims, cursors } = (0, page_query_js_1.pageQuery)(request);
        const upgrade = (open) => this.sockets.handleUpgrade(request, socket, head, (client) => {
            client.on('error', ignoreClientFault);
            open(client, new websocket_outlet_js_1.WebSocketOutlet(client, socket, this.flusher, this.slowClients));
        });
        if (request.headers['sec-websocket-protocol']
            ?.split(',')
            .some((name) => ELEMENT_PROTOCOLS.includes(name.trim()))) {
            upgrade((client, outlet) => this.serveElement(client, outlet, visitor));
        }
        else if (claims.length > 0) {
            const admitted = await visitor.admit(claims);
            (0, admission_js_1.requireAll)(admitted);
            upgrade((client, outlet) => this.serveHtml(client, outlet, admitted, cursors));
        }
        else {
            const user = await this.identify(visitor);
            upgrade((client, outlet) => this.serveJson(client, outlet, visitor, user));
        }
    }
    /** A JSON client that the guards turn away may still connect: each message is guarded itself. */
    async identify(visitor) {
        if (!this.settings.options.identify)
            return undefined;
        try {
            return (await visitor.admit([])).user;
        }
        catch (error) {
            if (error instanceof visitor_js_1.TurnedAway && [401, 403].includes(error.getStatus()))
                return undefined;
            throw error;
        }
    }
    serveHtml(client, outlet, { user, verdicts }, cursors) {
        const connection = bind(client, this.pages.open(outlet, HTML));
        connection.identify(user);
        connection.listen(verdicts, cursors);
    }
    serveElement(client, outlet, visitor) {
        const connection = bind(client, this.pages.open(outlet, ELEMENT[client.protocol === protocol_js_1.PROTOCOLS.v2 ? 'v2' : 'v1']));
        const element = new element_socket_js_1.ElementSocket(client, connection, visitor, this.elementServices);
        const { routeTimeout } = this.settings.limits;
        const silence = setTimeout(() => connection.close('failed'), routeTimeout).unref();
        const stopWaiting = () => {
            clearTimeout(silence);
            client.off('close', stopWaiting).off('message', stopWaiting);
        };
        client.on('close', stopWaiting).on('message', stopWaiting);
        client.on('message', (data) => element.receive(data));
    }
    serveJson(client, outlet, visitor, user) {
        const connection = bind(client, this.jsonClients.open(outlet, visitor));
        connection.identify(user);
        if (user !== undefined)
            connection.setWelcome(true);
        client.on('message', (data, isBinary) => connection.receive(data, isBinary));
    }
};
exports.WsGateway = WsGateway;
exports.WsGateway = WsGateway = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [settings_js_1.TurboSettings,
        host_js_1.TurboHost,
        origin_policy_js_1.OriginPolicy,
        admission_js_1.Admission,
        connections_js_1.Connections,
        page_connections_js_1.PageConnections,
        json_connections_js_1.JsonConnections,
        stand_ins_js_1.StandIns,
        flusher_js_1.Flusher,
        slow_clients_js_1.SlowClients,
        credentials_js_1.Credentials])
], WsGateway);
function bind(client, connection) {
    client.on('close', () => connection.close('left'));
    return connection;
}
function refuse(socket, error) {
    const { status, json = '' } = (0, reply_js_1.errorReply)(error);
    debug_js_1.debug.connections('refused a WebSocket with %d', status);
    socket.end(`HTTP/1.1 ${status} ${node_http_1.STATUS_CODES[status] ?? ''}\r\nConnection: close\r\n` +
        `Content-Type: application/json\r\nContent-Length: ${Buffer.byteLength(json)}\r\n\r\n${json}`);
    (0, outlet_js_1.destroySoon)(socket.resume());
}
function destroyThis() {
    this.destroy();
}
/** A broken or oversized frame is no fault of the server. `ws` has told the client, and closes. */
function ignoreClientFault(error) {
    debug_js_1.debug.client('bad frame: %s', error.message);
}
