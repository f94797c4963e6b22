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
exports.AnswerHeaders = void 0;
const common_1 = require("@nestjs/common");
const credentials_js_1 = require("../access/credentials.js");
const request_id_js_1 = require("../broadcast/request-id.js");
const broadcast_log_js_1 = require("../log/broadcast-log.js");
const cursor_js_1 = require("../log/cursor.js");
const values_js_1 = require("../streams/values.js");
const request_notes_js_1 = require("./request-notes.js");
const response_methods_js_1 = require("./response-methods.js");
const turbo_request_js_1 = require("./turbo-request.js");
/** Tells the browser element what it needs to know of an answer to Turbo. */
let AnswerHeaders = class AnswerHeaders {
    log;
    credentials;
    constructor(log, credentials) {
        this.log = log;
        this.credentials = credentials;
    }
    /** A handler has returned. Whatever is broadcast from here on is newer than its answer. */
    noteAnswered(request) {
        if ((0, request_id_js_1.requestIdOf)(request))
            request[request_notes_js_1.ANSWERED] = this.log.cursor;
    }
    watch(request, response) {
        if (!(0, request_id_js_1.requestIdOf)(request))
            return;
        (0, response_methods_js_1.beforeHead)(response, () => {
            const setCookies = (0, values_js_1.listOf)(response.getHeader('Set-Cookie') ?? []).map(String);
            response.setHeader('Turbo-Visitor', this.credentials.fingerprint(request, setCookies));
            if (!String(response.getHeader('Content-Type')).startsWith((0, request_notes_js_1.mimeTypeOf)(request)))
                return;
            // A form's answer shows the outcome of its handler, and a GET's what the handler read.
            const cursor = (0, turbo_request_js_1.isSubmission)(request) ? request[request_notes_js_1.ANSWERED] : request[cursor_js_1.CURSOR];
            response.setHeader('Turbo-Cursor', cursor ?? this.log.cursor);
        });
    }
};
exports.AnswerHeaders = AnswerHeaders;
exports.AnswerHeaders = AnswerHeaders = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [broadcast_log_js_1.BroadcastLog,
        credentials_js_1.Credentials])
], AnswerHeaders);
