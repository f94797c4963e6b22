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
exports.StreamSender = void 0;
const common_1 = require("@nestjs/common");
const broadcast_log_js_1 = require("../log/broadcast-log.js");
const views_js_1 = require("../views/views.js");
const csrf_mark_js_1 = require("./csrf-mark.js");
const holds_js_1 = require("./holds.js");
const publisher_js_1 = require("./publisher.js");
const request_id_js_1 = require("./request-id.js");
/** Renders streams once, apart from any request, and publishes them. */
let StreamSender = class StreamSender {
    views;
    publisher;
    log;
    holds;
    constructor(views, publisher, log, holds) {
        this.views = views;
        this.publisher = publisher;
        this.log = log;
        this.holds = holds;
    }
    /** Heeds `hold` and `suppress`. */
    async send(name, outgoing, exceptRequest) {
        if (this.holds.isSuppressed)
            return;
        const { send, rendered } = this.prepare(name, outgoing, exceptRequest);
        return this.holds.submit(send, rendered);
    }
    async sendNow(name, outgoing, exceptRequest) {
        return this.prepare(name, outgoing, exceptRequest).send();
    }
    prepare(name, outgoing, exceptRequest) {
        if (typeof outgoing !== 'function') {
            if (!outgoing[0])
                return { send: async () => { } };
            const { attributes } = outgoing[0];
            if (outgoing.length === 1 && attributes.action === 'refresh') {
                const requestId = attributes['request-id'] ?? exceptRequest;
                return {
                    send: () => this.publisher.refresh(name, { ...attributes, 'request-id': requestId }),
                };
            }
        }
        const html = this.views.render(outgoing, { stream: name, cursor: this.log.cursor });
        const message = (text) => this.publisher.checked({
            kind: 'html',
            name,
            html: (0, request_id_js_1.markWithRequest)((0, csrf_mark_js_1.withoutCsrfTokens)(text), exceptRequest),
        });
        const rendered = typeof html === 'string' ? message(html) : html.then(message);
        return { rendered, send: () => this.publisher.publish(name, rendered) };
    }
};
exports.StreamSender = StreamSender;
exports.StreamSender = StreamSender = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [views_js_1.Views,
        publisher_js_1.Publisher,
        broadcast_log_js_1.BroadcastLog,
        holds_js_1.Holds])
], StreamSender);
