"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Refusal = void 0;
exports.passes = passes;
const node_http_1 = require("node:http");
const common_1 = require("@nestjs/common");
/** A client's request that is turned down. Its message is for the client. */
class Refusal extends common_1.HttpException {
    constructor(statusCode, message) {
        super({ statusCode, message, error: node_http_1.STATUS_CODES[statusCode] }, statusCode);
    }
}
exports.Refusal = Refusal;
/** Whether a status says "not now": a fault, an overload, a lock or a rate limit. */
function passes(status) {
    return status >= 500 || [408, 423, 425, 429].includes(status);
}
