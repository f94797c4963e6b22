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
exports.StreamResponder = void 0;
const common_1 = require("@nestjs/common");
const origin_policy_js_1 = require("../access/origin-policy.js");
const holds_js_1 = require("../broadcast/holds.js");
const request_id_js_1 = require("../broadcast/request-id.js");
const stream_sender_js_1 = require("../broadcast/stream-sender.js");
const debug_js_1 = require("../config/debug.js");
const settings_js_1 = require("../config/settings.js");
const answer_headers_js_1 = require("../express/answer-headers.js");
const request_notes_js_1 = require("../express/request-notes.js");
const take_over_js_1 = require("../express/take-over.js");
const within_js_1 = require("../log/within.js");
const pages_js_1 = require("../pages/pages.js");
const stream_name_js_1 = require("../streams/stream-name.js");
const streams_js_1 = require("../streams/streams.js");
const values_js_1 = require("../streams/values.js");
const views_js_1 = require("../views/views.js");
const negotiation_js_1 = require("./negotiation.js");
const send_stream_js_1 = require("./send-stream.js");
const stream_plan_js_1 = require("./stream-plan.js");
/** Answers for a `@TurboStream` handler that has returned, and sends its broadcast. */
let StreamResponder = class StreamResponder {
    settings;
    views;
    pages;
    sender;
    origins;
    headers;
    logger = new common_1.Logger('TurboStream');
    constructor(settings, views, pages, sender, origins, headers) {
        this.settings = settings;
        this.views = views;
        this.pages = pages;
        this.sender = sender;
        this.origins = origins;
        this.headers = headers;
    }
    async respond(route, request, result) {
        const { label, plan, metadata } = route;
        const response = request.res;
        this.headers.noteAnswered(request);
        const streams = offersStreams(route, result)
            ? (0, stream_plan_js_1.streamsOf)(label, plan, result, request)
            : undefined;
        const offer = {
            plan,
            metadata,
            result,
            hasStreams: !!streams,
            redirectUrl: redirectIn(streams),
        };
        const answer = (0, negotiation_js_1.negotiate)(offer, request, (url) => this.origins.isOwn(url, request));
        debug_js_1.debug.http('%s answers with %s', label, answer?.kind ?? 'its result');
        // First, so that broadcasts keep the order of their handlers, and go out even if this answer fails.
        const broadcast = streams &&
            plan.broadcast &&
            this.broadcast(route, request, result, streams, answer?.kind === 'streams');
        if (answer && !response.headersSent) {
            const send = await this.prepare(answer, route, request, result, streams);
            if (send)
                (0, take_over_js_1.takeOverResult)(response, metadata, send);
        }
        if (broadcast)
            await (0, within_js_1.within)(holds_js_1.BROADCAST_WAIT, broadcast);
    }
    /** Renders now, so that an error still reaches the handler's own filters. */
    async prepare(answer, { plan, metadata }, request, result, streams = []) {
        const response = request.res;
        if (answer.kind === 'redirect')
            return () => response.redirect(answer.status, answer.url);
        if (answer.kind === 'streams') {
            const html = await this.views.render(streams, (0, request_notes_js_1.contextOf)(request));
            return () => (0, send_stream_js_1.sendStream)(response, html);
        }
        if (answer.kind === 'page') {
            const locals = plan.actions || plan.view || !(0, streams_js_1.isStreams)(result) ? result : localsIn(result);
            const html = await this.pages.view(response, metadata.render, locals);
            return () => response.send(html);
        }
        return metadata.mode === 'reply' ? undefined : () => response.json(result);
    }
    async broadcast({ label, plan }, request, result, streams, skipSender) {
        try {
            const parts = (0, values_js_1.listOf)((0, stream_plan_js_1.resolve)(plan.broadcast, result, request));
            const name = (0, stream_name_js_1.streamName)(parts, this.settings.limits.nameLength);
            await this.sender.send(name, streams, skipSender ? (0, request_id_js_1.requestIdOf)(request) : undefined);
        }
        catch (error) {
            this.logger.error(`The broadcast of ${label} failed`, error?.stack);
        }
    }
};
exports.StreamResponder = StreamResponder;
exports.StreamResponder = StreamResponder = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [settings_js_1.TurboSettings,
        views_js_1.Views,
        pages_js_1.Pages,
        stream_sender_js_1.StreamSender,
        origin_policy_js_1.OriginPolicy,
        answer_headers_js_1.AnswerHeaders])
], StreamResponder);
/** `@TurboStream({ invalid })` also goes on handlers that only render, redirect or use `@Res()`. */
function offersStreams({ plan, metadata }, result) {
    if (plan.actions || plan.view || plan.broadcast || (0, streams_js_1.isStreams)(result))
        return true;
    if (metadata.ownsResponse)
        return false;
    return !(plan.invalid && (metadata.render || metadata.redirect));
}
function redirectIn(streams) {
    if (typeof streams !== 'object')
        return undefined;
    const redirect = streams.findLast(({ attributes }) => attributes.action === 'redirect');
    return redirect?.attributes.url;
}
/** A page's locals, when the handler returned specs. */
function localsIn(streams) {
    return Object.assign({}, ...(0, values_js_1.listOf)(streams).map((spec) => ((0, values_js_1.isRecord)(spec) ? spec.locals : {})));
}
