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
exports.LocalMembers = void 0;
const common_1 = require("@nestjs/common");
const settings_js_1 = require("../config/settings.js");
const broadcast_log_js_1 = require("../log/broadcast-log.js");
const shared_state_js_1 = require("../log/shared-state.js");
/** The members that have a connection to this instance, or have just had one. */
let LocalMembers = class LocalMembers {
    settings;
    log;
    members = new Map();
    /** Only while there are members, so that an empty app says nothing. */
    owner;
    hasStopped = false;
    constructor(settings, log) {
        this.settings = settings;
        this.log = log;
    }
    /** Returns the way to leave. */
    join(seat) {
        if (this.hasStopped)
            return () => { };
        const { timeout, grace } = this.settings.presence;
        this.owner ??= new shared_state_js_1.StateOwner(this.log, 'presence', timeout, () => [...this.members.values()].map((each) => each.seat));
        const [name, id, json] = seat;
        const key = JSON.stringify([name, id]);
        const isNews = this.members.get(key)?.seat[2] !== json;
        const member = this.members.get(key) ?? { seat, connections: 0 };
        this.members.set(key, member);
        clearTimeout(member.leaving);
        member.connections++;
        member.seat = seat;
        if (isNews)
            void this.owner.change(seat);
        return () => {
            member.connections--;
            if (member.connections > 0 || this.hasStopped)
                return;
            member.leaving = setTimeout(() => this.remove(key, [name, id]), grace).unref();
        };
    }
    /** The members stay for a moment, in which their pages connect to another instance. */
    async stop() {
        this.hasStopped = true;
        for (const { leaving } of this.members.values())
            clearTimeout(leaving);
        await this.owner?.end(this.settings.presence.grace);
    }
    remove(key, seat) {
        this.members.delete(key);
        if (this.members.size > 0)
            return void this.owner.change(seat);
        void this.owner.end();
        this.owner = undefined;
    }
};
exports.LocalMembers = LocalMembers;
exports.LocalMembers = LocalMembers = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [settings_js_1.TurboSettings,
        broadcast_log_js_1.BroadcastLog])
], LocalMembers);
