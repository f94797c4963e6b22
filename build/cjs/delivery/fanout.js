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
exports.Fanout = void 0;
const common_1 = require("@nestjs/common");
const broadcast_log_js_1 = require("../log/broadcast-log.js");
const flusher_js_1 = require("./flusher.js");
/** Encodes each entry once for each format, and hands that frame to all who listen in it. */
let Fanout = class Fanout {
    log;
    flusher;
    subscriptions = 0;
    audiences = new Map();
    constructor(log, flusher) {
        this.log = log;
        this.flusher = flusher;
    }
    join(name, format, outlet) {
        const key = `${name.length}:${name}${format.key}`;
        const audience = this.audiences.get(key) ?? this.open(key, name, format);
        audience.outlets.add(outlet);
        this.subscriptions++;
        this.flusher.burst = undefined;
        return audience;
    }
    leave(audience, outlet) {
        if (!audience.outlets.delete(outlet))
            return;
        this.subscriptions--;
        this.flusher.burst = undefined;
        if (audience.outlets.size > 0)
            return;
        audience.subscription.unsubscribe();
        this.audiences.delete(audience.key);
    }
    deliver(outlets, frame) {
        const { flusher } = this;
        // The outlets of one audience are all of one kind.
        if (!outlets.values().next().value?.sendRun) {
            for (const outlet of outlets)
                outlet.send(frame);
            return;
        }
        const placed = { place: flusher.place++, frame };
        const open = flusher.burst?.get(outlets);
        if (open)
            return void open.push(placed);
        const run = [placed];
        (flusher.burst ??= new Map()).set(outlets, run);
        for (const outlet of outlets)
            outlet.sendRun(run);
    }
    open(key, name, format) {
        const outlets = new Set();
        const subscription = this.log.entries(name).subscribe((entry) => {
            const frame = format.entry(entry, outlets.size);
            if (frame !== undefined)
                this.deliver(outlets, frame);
        });
        const audience = { key, outlets, subscription };
        this.audiences.set(key, audience);
        return audience;
    }
};
exports.Fanout = Fanout;
exports.Fanout = Fanout = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [broadcast_log_js_1.BroadcastLog,
        flusher_js_1.Flusher])
], Fanout);
