"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.GeneratorError = void 0;
/** Something that the person can put right. It is shown without a stack. */
class GeneratorError extends Error {
    constructor(message) {
        super(`${message} Nothing was written.`);
    }
}
exports.GeneratorError = GeneratorError;
