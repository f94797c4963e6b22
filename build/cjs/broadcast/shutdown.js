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
exports.Shutdown = void 0;
const promises_1 = require("node:timers/promises");
const common_1 = require("@nestjs/common");
const rxjs_1 = require("rxjs");
const connections_js_1 = require("../delivery/connections.js");
const broadcast_log_js_1 = require("../log/broadcast-log.js");
const within_js_1 = require("../log/within.js");
const local_members_js_1 = require("../presence/local-members.js");
const losses_js_1 = require("./losses.js");
const pipes_js_1 = require("./pipes.js");
const publisher_js_1 = require("./publisher.js");
/** How long each step of a shutdown waits for what is under way. */
const WAIT = 3000;
/** Ends the module so that no broadcast is lost, or else so that the other instances learn of it. */
let Shutdown = class Shutdown {
    publisher;
    losses;
    connections;
    log;
    pipes;
    members;
    closing = new rxjs_1.ReplaySubject(1);
    /** The answers to requests that may still change something. */
    unanswered = new Set();
    hasBegun = false;
    constructor(publisher, losses, connections, log, pipes, members) {
        this.publisher = publisher;
        this.losses = losses;
        this.connections = connections;
        this.log = log;
        this.pipes = pipes;
        this.members = members;
    }
    /** A handler goes on when a shutdown cuts its connection. Only other instances' pages care. */
    watch(response) {
        if (!this.log.isShared)
            return;
        this.unanswered.add(response);
        response.once('close', () => this.hasBegun || this.unanswered.delete(response));
    }
    async begin() {
        this.hasBegun = true;
        await (0, within_js_1.within)(WAIT, Promise.all([this.members.stop(), this.pipes.stop().then(() => this.publisher.settle())]));
        this.connections.close();
        this.closing.next();
    }
    /** Nest has closed the server since, and its last requests may have broadcast. */
    async onApplicationShutdown() {
        const deadline = Date.now() + WAIT;
        const isAnswering = () => [...this.unanswered].some((each) => !each.writableEnded);
        while (isAnswering() && Date.now() < deadline)
            await (0, promises_1.setTimeout)(10);
        await (0, within_js_1.within)(WAIT, this.publisher.settle().then(() => this.losses.stop()));
        await this.log.close({
            hasLosses: isAnswering() || !this.publisher.isSettled || this.losses.isOwing,
        });
    }
};
exports.Shutdown = Shutdown;
exports.Shutdown = Shutdown = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [publisher_js_1.Publisher,
        losses_js_1.Losses,
        connections_js_1.Connections,
        broadcast_log_js_1.BroadcastLog,
        pipes_js_1.Pipes,
        local_members_js_1.LocalMembers])
], Shutdown);
