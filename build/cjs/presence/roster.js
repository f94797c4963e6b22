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
exports.Roster = void 0;
const promises_1 = require("node:timers/promises");
const common_1 = require("@nestjs/common");
const rxjs_1 = require("rxjs");
const broadcast_log_js_1 = require("../log/broadcast-log.js");
const shared_state_js_1 = require("../log/shared-state.js");
/** The members of every stream, from all instances, in the order in which they came. */
let Roster = class Roster {
    log;
    /** The names of streams whose members may have changed. */
    changes = new rxjs_1.Subject();
    /** By stream and by id: what each instance that has the member says of them, the latest last. */
    rooms = new Map();
    copies;
    constructor(log) {
        this.log = log;
        this.copies = new shared_state_js_1.StateCopies(log, 'presence', {
            onChange: (owner, seat) => this.take(owner, seat),
            onWhole: (owner, seats) => this.replace(owner, seats),
            onEnd: (owner) => this.replace(owner, []),
        });
    }
    has(name, id) {
        return !!this.rooms.get(name)?.has(id);
    }
    sizeOf(name) {
        return this.rooms.get(name)?.size ?? 0;
    }
    /** As a JSON list. */
    membersOf(name) {
        const members = [...(this.rooms.get(name)?.values() ?? [])];
        return `[${members.map((byOwner) => [...byOwner.values()].at(-1)).join()}]`;
    }
    /** An instance that has just started may still be waiting for another's list. */
    async settle() {
        for (let tries = 0; tries < 50; tries++) {
            this.copies.sweep();
            if (this.copies.isWhole || this.log.state === 'down')
                return;
            await (0, promises_1.setTimeout)(20);
        }
    }
    take(owner, [name, id, json]) {
        const room = this.rooms.get(name) ?? new Map();
        const byOwner = room.get(id) ?? new Map();
        if (byOwner.get(owner) === json)
            return;
        byOwner.delete(owner);
        if (json)
            byOwner.set(owner, json);
        if (byOwner.size > 0)
            room.set(id, byOwner);
        else
            room.delete(id);
        if (room.size > 0)
            this.rooms.set(name, room);
        else
            this.rooms.delete(name);
        this.changes.next(name);
    }
    replace(owner, seats) {
        const stays = new Set(seats.map(([name, id]) => JSON.stringify([name, id])));
        for (const seat of seats)
            this.take(owner, seat);
        for (const [name, room] of this.rooms) {
            for (const [id, byOwner] of room) {
                if (byOwner.has(owner) && !stays.has(JSON.stringify([name, id])))
                    this.take(owner, [name, id]);
            }
        }
    }
};
exports.Roster = Roster;
exports.Roster = Roster = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [broadcast_log_js_1.BroadcastLog])
], Roster);
