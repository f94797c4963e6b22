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
exports.SlowClients = void 0;
const common_1 = require("@nestjs/common");
const debug_js_1 = require("../config/debug.js");
const settings_js_1 = require("../config/settings.js");
/** How long a client has to take a part of a replay. */
const STALL_TIMEOUT = 30_000;
/** Ends clients that do not keep up. A page comes back with its cursor. */
let SlowClients = class SlowClients {
    dropped = 0;
    maxUnread;
    constructor({ limits }) {
        this.maxUnread = limits.bufferedBytes;
    }
    /** Drops a client that has too many bytes unread, and says whether it stays. */
    tolerates(socket, unread) {
        if (unread > this.maxUnread)
            this.drop(socket);
        return unread <= this.maxUnread;
    }
    /** Resolves when the client has taken what was written, or is gone. */
    async drained(socket) {
        if (!socket.writableNeedDrain || socket.destroyed)
            return;
        await new Promise((resolve) => {
            const timer = setTimeout(() => this.drop(socket), STALL_TIMEOUT);
            const done = () => {
                clearTimeout(timer);
                socket.off('drain', done).off('close', done);
                resolve();
            };
            socket.on('drain', done).on('close', done);
        });
    }
    drop(socket) {
        if (socket.destroyed)
            return;
        this.dropped++;
        debug_js_1.debug.connections('dropped a client that stopped reading');
        socket.destroy();
    }
};
exports.SlowClients = SlowClients;
exports.SlowClients = SlowClients = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [settings_js_1.TurboSettings])
], SlowClients);
