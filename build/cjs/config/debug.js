"use strict";
var __importDefault = (this && this.__importDefault) || function (mod) {
    return (mod && mod.__esModule) ? mod : { "default": mod };
};
Object.defineProperty(exports, "__esModule", { value: true });
exports.debug = void 0;
const debug_1 = __importDefault(require("debug"));
/**
 * Turned on by `DEBUG=turbo:*`. Print a client's text with `%j`, and never a token, a cookie or a
 * query string, which may hold one.
 */
exports.debug = {
    http: (0, debug_1.default)('turbo:http'),
    server: (0, debug_1.default)('turbo:server'),
    client: (0, debug_1.default)('turbo:client'),
    connections: (0, debug_1.default)('turbo:connections'),
};
