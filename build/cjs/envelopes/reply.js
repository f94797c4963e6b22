"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.envelopeFrame = envelopeFrame;
exports.errorReply = errorReply;
exports.lossReply = lossReply;
const common_1 = require("@nestjs/common");
const refusal_js_1 = require("../access/refusal.js");
const text_frame_js_1 = require("./text-frame.js");
const logger = new common_1.Logger('WsGateway');
function envelopeFrame(echo, { status, json, headers }) {
    const body = json === undefined ? '' : `,"body":${json}`;
    const rest = headers ? `,"headers":${JSON.stringify(headers)}` : '';
    return (0, text_frame_js_1.textFrame)(`{"request":${echo},"response":{"status":${status}${body}${rest}}}`);
}
/** A refusal's own words. Any other error is logged, and the client learns nothing of it. */
function errorReply(error) {
    if (error instanceof common_1.HttpException) {
        return { status: error.getStatus(), json: JSON.stringify(error.getResponse()) };
    }
    logger.error('Could not serve a WebSocket', error?.stack);
    return errorReply(new refusal_js_1.Refusal(500, 'Internal server error'));
}
/** What a subscription gets in place of events that are lost. */
function lossReply() {
    return errorReply(new refusal_js_1.Refusal(503, 'Events may have been lost. The subscription goes on; refresh its data.'));
}
