"use strict";
var __decorate = (this && this.__decorate) || function (decorators, target, key, desc) {
    var c = arguments.length, r = c < 3 ? target : desc === null ? desc = Object.getOwnPropertyDescriptor(target, key) : desc, d;
    if (typeof Reflect === "object" && typeof Reflect.decorate === "function") r = Reflect.decorate(decorators, target, key, desc);
    else for (var i = decorators.length - 1; i >= 0; i--) if (d = decorators[i]) r = (c < 3 ? d(r) : c > 3 ? d(target, key, r) : d(target, key)) || r;
    return c > 3 && r && Object.defineProperty(target, key, r), r;
};
Object.defineProperty(exports, "__esModule", { value: true });
exports.Flusher = void 0;
const common_1 = require("@nestjs/common");
const batch_js_1 = require("./batch.js");
/** Writing gives way to other work after this many milliseconds. */
const SLICE = 4;
const WRITES_PER_CLOCK_READ = 16;
/** Writes what sockets have pending at the end of this turn of the event loop, with no timer. */
let Flusher = class Flusher {
    /** Where every batch starts. */
    empty = new batch_js_1.Batch();
    /**
     * Each audience's run of frames since the last write. All its sockets have that run pending, so a
     * further entry costs nothing for each client. Any write, and any change of an audience, ends it.
     */
    burst;
    /** The place of the next frame. */
    place = 0;
    round = [];
    next = [];
    position = 0;
    scheduled = false;
    schedule(outlet) {
        this.next.push(outlet);
        if (this.scheduled)
            return;
        this.scheduled = true;
        setImmediate(this.run);
    }
    run = () => {
        if (this.round.length === 0) {
            this.round = this.next;
            this.next = [];
            this.empty = new batch_js_1.Batch(); // The old one's memo would keep the frames alive.
        }
        const deadline = performance.now() + SLICE;
        while (this.position < this.round.length) {
            this.round[this.position++].flush();
            if (this.position % WRITES_PER_CLOCK_READ === 0 && performance.now() > deadline)
                break;
        }
        if (this.position === this.round.length) {
            this.round = [];
            this.position = 0;
        }
        this.scheduled = this.round.length + this.next.length > 0;
        if (this.scheduled)
            setImmediate(this.run);
    };
};
exports.Flusher = Flusher;
exports.Flusher = Flusher = __decorate([
    (0, common_1.Injectable)()
], Flusher);
