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
exports.NestSse = void 0;
const common_1 = require("@nestjs/common");
const rxjs_1 = require("rxjs");
const access_policy_js_1 = require("../access/access-policy.js");
const admission_js_1 = require("./admission.js");
const connections_js_1 = require("./connections.js");
const outlet_js_1 = require("./outlet.js");
const page_connections_js_1 = require("./page-connections.js");
const page_format_js_1 = require("./page-format.js");
const page_query_js_1 = require("./page-query.js");
const slow_clients_js_1 = require("./slow-clients.js");
// Nest numbers an event that has no id, which would overwrite the cursor. So each has one.
const FORMAT = (0, page_format_js_1.htmlFormat)('nest-sse', (data, id) => ({ id, data }), (id) => (id ? { id } : undefined));
/** Hands events to Nest, which queues them where they cannot be seen, on Nest 11 without limit. */
class ObserverOutlet {
    subscriber;
    request;
    slowClients;
    /** What was emitted since the socket last had room. */
    backlog = 0;
    constructor(subscriber, request, slowClients) {
        this.subscriber = subscriber;
        this.request = request;
        this.slowClients = slowClients;
    }
    send(event) {
        const { socket } = this.request;
        this.backlog = socket.writableNeedDrain ? this.backlog + (event.data?.length ?? 0) : 0;
        if (!this.slowClients.tolerates(socket, this.backlog))
            return;
        this.subscriber.next({ ...event }); // A copy: Nest 11 changes it.
    }
    async drained() {
        const { socket } = this.request;
        await new Promise(setImmediate);
        while (socket.writableNeedDrain && !socket.destroyed) {
            await this.slowClients.drained(socket);
            await new Promise(setImmediate);
        }
    }
    end(reason) {
        if (reason === 'left')
            return;
        // Nest ends the response, but keep-alive would hold the socket, and `app.close()` with it.
        const { socket, res } = this.request;
        res?.once('finish', () => socket.end());
        this.subscriber.complete();
        (0, outlet_js_1.destroySoon)(socket);
    }
}
/** Page connections in the shape that a Nest `@Sse` handler returns. */
let NestSse = class NestSse {
    connections;
    pages;
    admission;
    slowClients;
    policy;
    constructor(connections, pages, admission, slowClients, policy) {
        this.connections = connections;
        this.pages = pages;
        this.admission = admission;
        this.slowClients = slowClients;
        this.policy = policy;
    }
    open(name, request) {
        this.connections.checkRoom();
        const user = this.admission.identify(request);
        const grant = this.policy.attended({ name }, request);
        const connect = (granted) => this.connect(granted, request, user);
        return grant instanceof Promise ? (0, rxjs_1.from)(grant).pipe((0, rxjs_1.switchMap)(connect)) : connect(grant);
    }
    connect(grant, request, user) {
        return new rxjs_1.Observable((subscriber) => {
            const outlet = new ObserverOutlet(subscriber, request, this.slowClients);
            const connection = this.pages.open(outlet, FORMAT);
            connection.identify(user);
            if (this.connections.closing)
                connection.close('shutdown');
            else if (request.socket.destroyed)
                connection.close('failed');
            connection.listen([grant], [(0, page_query_js_1.cursorOf)(request)]);
            return () => connection.close('left');
        });
    }
};
exports.NestSse = NestSse;
exports.NestSse = NestSse = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [connections_js_1.Connections,
        page_connections_js_1.PageConnections,
        admission_js_1.Admission,
        slow_clients_js_1.SlowClients,
        access_policy_js_1.AccessPolicy])
], NestSse);
