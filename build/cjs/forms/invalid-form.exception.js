"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.InvalidFormException = void 0;
const common_1 = require("@nestjs/common");
const values_js_1 = require("../streams/values.js");
/**
 * A validation failure that a handler finds itself. API clients get 422 with the messages by field.
 *
 * @example
 * throw new InvalidFormException({ name: 'This name is taken' });
 */
class InvalidFormException extends common_1.UnprocessableEntityException {
    constructor(errors) {
        const entries = Object.entries(errors).map(([field, messages]) => [field, (0, values_js_1.listOf)(messages)]);
        super({ statusCode: 422, error: 'Unprocessable Entity', message: Object.fromEntries(entries) });
    }
}
exports.InvalidFormException = InvalidFormException;
