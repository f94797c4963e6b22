"use strict";
var __decorate = (this && this.__decorate) || function (decorators, target, key, desc) {
    var c = arguments.length, r = c < 3 ? target : desc === null ? desc = Object.getOwnPropertyDescriptor(target, key) : desc, d;
    if (typeof Reflect === "object" && typeof Reflect.decorate === "function") r = Reflect.decorate(decorators, target, key, desc);
    else for (var i = decorators.length - 1; i >= 0; i--) if (d = decorators[i]) r = (c < 3 ? d(r) : c > 3 ? d(target, key, r) : d(target, key)) || r;
    return c > 3 && r && Object.defineProperty(target, key, r), r;
};
Object.defineProperty(exports, "__esModule", { value: true });
exports.StandIns = exports.CONNECTION_ROUTE = void 0;
const common_1 = require("@nestjs/common");
/** The metadata of the handler that every connection passes. */
exports.CONNECTION_ROUTE = 'turbo:connection';
/**
 * What to do with a request that stands in for a WebSocket, by the in-memory socket that it came
 * on. No client can put a socket in here.
 */
let StandIns = class StandIns {
    bySocket = new WeakMap();
    expect(socket, standIn) {
        this.bySocket.set(socket, standIn);
    }
    of(request) {
        return this.bySocket.get(request.socket);
    }
};
exports.StandIns = StandIns;
exports.StandIns = StandIns = __decorate([
    (0, common_1.Injectable)()
], StandIns);
