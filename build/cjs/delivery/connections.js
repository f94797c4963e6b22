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
exports.Connections = void 0;
const common_1 = require("@nestjs/common");
const refusal_js_1 = require("../access/refusal.js");
const debug_js_1 = require("../config/debug.js");
const settings_js_1 = require("../config/settings.js");
const broadcast_log_js_1 = require("../log/broadcast-log.js");
const turnstile_js_1 = require("./turnstile.js");
/** Every open connection, on any transport. It tells them what concerns them all. */
let Connections = class Connections {
    settings;
    log;
    closing = false;
    turnstile = new turnstile_js_1.Turnstile();
    members = new Set();
    /** Members that the app has refused, or has not let in yet, oldest first. */
    strangers = new Set();
    /** Sockets whose access is still being decided. */
    arriving = new Set();
    watch;
    secondsDown = 0;
    heartbeat;
    constructor(settings, log) {
        this.settings = settings;
        this.log = log;
        log.losses.subscribe(() => this.members.forEach((member) => member.lose()));
        log.disconnects.subscribe((user) => {
            for (const member of this.members)
                if (member.users.includes(user))
                    member.close('disconnected');
        });
    }
    get size() {
        return this.members.size;
    }
    onModuleInit() {
        this.heartbeat = setInterval(() => this.beat(this.members.values()), this.settings.heartbeat);
        this.heartbeat.unref();
        if (this.log.isShared)
            this.watch = setInterval(() => this.watchBroker(), 1000).unref();
    }
    checkRoom() {
        if (this.closing)
            throw new refusal_js_1.Refusal(503, 'The server is shutting down.');
        const { connections } = this.settings.limits;
        if (this.members.size + this.arriving.size < connections)
            return;
        const [stranger] = this.strangers;
        if (!stranger)
            throw new refusal_js_1.Refusal(503, `The server is at limits.connections (${connections}).`);
        stranger.close('displaced');
    }
    /** Holds a place for a socket while `admit` decides about it. */
    async arrive(socket, admit) {
        this.checkRoom();
        const release = () => this.arriving.delete(socket);
        if (socket.destroyed)
            return;
        this.arriving.add(socket.once('close', release));
        try {
            const turn = this.turnstile.enter();
            if (turn)
                await turn;
            if (!socket.destroyed)
                await admit();
        }
        finally {
            socket.off('close', release);
            release();
        }
    }
    add(member) {
        this.members.add(member);
        this.strangers.add(member);
        debug_js_1.debug.connections('opened one, %d open', this.members.size);
    }
    setWelcome(member, isWelcome) {
        if (isWelcome)
            this.strangers.delete(member);
        else
            this.strangers.add(member);
    }
    delete(member, reason) {
        this.members.delete(member);
        this.strangers.delete(member);
        debug_js_1.debug.connections('closed one (%s), %d open', reason, this.members.size);
    }
    close() {
        this.closing = true;
        clearInterval(this.heartbeat);
        clearInterval(this.watch);
        for (const socket of this.arriving)
            socket.destroy();
        for (const member of this.members)
            member.close('shutdown');
    }
    /** A heartbeat tells pages when this instance is cut off from the others, and when it is back. */
    watchBroker() {
        this.secondsDown = this.log.state === 'down' ? this.secondsDown + 1 : 0;
        const isCutOff = this.secondsDown > 3;
        if (isCutOff === this.log.isCutOff)
            return;
        this.log.isCutOff = isCutOff;
        this.beat(this.members.values());
    }
    /** A few hundred at a time, since a ping is a write. */
    beat(members) {
        for (let count = 0; count < 256; count++) {
            const next = members.next();
            if (next.done)
                return;
            next.value.beat();
        }
        setImmediate(() => this.beat(members));
    }
};
exports.Connections = Connections;
exports.Connections = Connections = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [settings_js_1.TurboSettings,
        broadcast_log_js_1.BroadcastLog])
], Connections);
