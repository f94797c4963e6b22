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
exports.SseTransport = void 0;
const common_1 = require("@nestjs/common");
const credentials_js_1 = require("../access/credentials.js");
const origin_policy_js_1 = require("../access/origin-policy.js");
const refusal_js_1 = require("../access/refusal.js");
const admission_js_1 = require("../delivery/admission.js");
const connections_js_1 = require("../delivery/connections.js");
const element_format_js_1 = require("../delivery/element-format.js");
const flusher_js_1 = require("../delivery/flusher.js");
const page_connections_js_1 = require("../delivery/page-connections.js");
const page_format_js_1 = require("../delivery/page-format.js");
const page_query_js_1 = require("../delivery/page-query.js");
const patience_js_1 = require("../delivery/patience.js");
const protocol_js_1 = require("../delivery/protocol.js");
const slow_clients_js_1 = require("../delivery/slow-clients.js");
const socket_outlet_js_1 = require("../delivery/socket-outlet.js");
const event_stream_js_1 = require("../streams/event-stream.js");
const sse_response_js_1 = require("./sse-response.js");
const HTML = (0, page_format_js_1.htmlFormat)('sse', (html, cursor) => Buffer.from((0, event_stream_js_1.sseEvent)(html, cursor)), (cursor) => Buffer.from(cursor ? `id: ${cursor}\n\n` : ':\n\n'));
const ELEMENT = (0, element_format_js_1.elementFormats)('sse-element', (json) => Buffer.from(`data: ${json}\n\n`));
/** Pages over server-sent events. */
let SseTransport = class SseTransport {
    origins;
    admission;
    connections;
    pages;
    flusher;
    slowClients;
    credentials;
    constructor(origins, admission, connections, pages, flusher, slowClients, credentials) {
        this.origins = origins;
        this.admission = admission;
        this.connections = connections;
        this.pages = pages;
        this.flusher = flusher;
        this.slowClients = slowClients;
        this.credentials = credentials;
    }
    async serve(request, response) {
        this.origins.check(request);
        const search = (0, page_query_js_1.searchOf)(request);
        const isElement = search.get('protocol') === protocol_js_1.PROTOCOLS.v1;
        const { claims, cursors: shared } = (0, page_query_js_1.pageQuery)(request, search);
        if (claims.length === 0)
            throw new refusal_js_1.Refusal(400, 'Name a stream: ?stream=TOKEN.');
        if (!response.socket)
            throw new refusal_js_1.Refusal(400, 'An event stream cannot be a pipelined request.');
        // The element has a cursor for each stream.
        const cursors = isElement ? search.getAll('cursor') : shared;
        // In a parameter of its own, since a server that knows only the first version ignores that.
        const greeting = isElement && search.get('v') === '2'
            ? { id: 0, visitor: this.credentials.fingerprint(request) }
            : undefined;
        const version = greeting ? 'v2' : 'v1';
        let connection;
        const welcome = ({ user, verdicts }) => {
            const isFirst = !connection;
            connection ??= this.open(request, response, isElement ? ELEMENT[version] : HTML);
            connection?.identify(user);
            if (isFirst)
                connection?.listen(verdicts, cursors, greeting);
            else
                connection?.listenToMore(verdicts, cursors, greeting);
        };
        const patience = patience_js_1.PATIENCE[version];
        const impatience = isElement ? { patience, onProgress: welcome } : undefined;
        await this.connections.arrive(request.socket, async () => {
            const admitted = await this.admission.admit(request, claims, { impatience });
            if (!isElement)
                (0, admission_js_1.requireAll)(admitted);
            welcome(admitted);
        });
    }
    open(request, response, format) {
        if (request.socket.destroyed || response.headersSent)
            return undefined;
        allowOrigin(request, response);
        const socket = (0, sse_response_js_1.openEventStream)(response);
        if (request.method === 'HEAD')
            return void response.end();
        const outlet = new socket_outlet_js_1.SocketOutlet(socket, this.flusher, this.slowClients);
        const connection = this.pages.open(outlet, format);
        socket.on('close', () => connection.close('left'));
        return connection;
    }
};
exports.SseTransport = SseTransport;
exports.SseTransport = SseTransport = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [origin_policy_js_1.OriginPolicy,
        admission_js_1.Admission,
        connections_js_1.Connections,
        page_connections_js_1.PageConnections,
        flusher_js_1.Flusher,
        slow_clients_js_1.SlowClients,
        credentials_js_1.Credentials])
], SseTransport);
/** An origin that got this far is allowed, and its browser needs to be told so. */
function allowOrigin({ headers: { origin } }, response) {
    if (origin === undefined)
        return;
    response.vary('Origin').set({
        'Access-Control-Allow-Origin': origin,
        'Access-Control-Allow-Credentials': 'true',
    });
}
