"use strict";
var __createBinding = (this && this.__createBinding) || (Object.create ? (function(o, m, k, k2) {
    if (k2 === undefined) k2 = k;
    var desc = Object.getOwnPropertyDescriptor(m, k);
    if (!desc || ("get" in desc ? !m.__esModule : desc.writable || desc.configurable)) {
      desc = { enumerable: true, get: function() { return m[k]; } };
    }
    Object.defineProperty(o, k2, desc);
}) : (function(o, m, k, k2) {
    if (k2 === undefined) k2 = k;
    o[k2] = m[k];
}));
var __setModuleDefault = (this && this.__setModuleDefault) || (Object.create ? (function(o, v) {
    Object.defineProperty(o, "default", { enumerable: true, value: v });
}) : function(o, v) {
    o["default"] = v;
});
var __importStar = (this && this.__importStar) || (function () {
    var ownKeys = function(o) {
        ownKeys = Object.getOwnPropertyNames || function (o) {
            var ar = [];
            for (var k in o) if (Object.prototype.hasOwnProperty.call(o, k)) ar[ar.length] = k;
            return ar;
        };
        return ownKeys(o);
    };
    return function (mod) {
        if (mod && mod.__esModule) return mod;
        var result = {};
        if (mod != null) for (var k = ownKeys(mod), i = 0; i < k.length; i++) if (k[i] !== "default") __createBinding(result, mod, k[i]);
        __setModuleDefault(result, mod);
        return result;
    };
})();
Object.defineProperty(exports, "__esModule", { value: true });
exports.dtoLocator = dtoLocator;
const form_errors_js_1 = require("./form-errors.js");
/**
 * `ValidationPipe` lists messages without their fields, and a custom message need not name its own.
 * So after a failure the body is validated once more, only to see which field each message is for.
 */
function dtoLocator(type, body) {
    return async () => {
        const errors = typeof type === 'function' && type !== Object ? await revalidate(type, body) : [];
        return (message) => {
            // Nest puts the parent's path in front of a nested field's message.
            const index = errors.findIndex(([field, own]) => field.replace(/[^.]*$/, '') + own === message);
            return index === -1 ? undefined : errors.splice(index, 1)[0];
        };
    };
}
async function revalidate(type, body) {
    try {
        const [{ validate }, { plainToInstance }] = await Promise.all([
            Promise.resolve().then(() => __importStar(require('class-validator'))),
            Promise.resolve().then(() => __importStar(require('class-transformer'))),
        ]);
        return (0, form_errors_js_1.structured)(await validate(plainToInstance(type, body))) ?? [];
    }
    catch {
        return []; // The app does not use class-validator, so the messages have to speak for themselves.
    }
}
