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
exports.Pipes = void 0;
const common_1 = require("@nestjs/common");
const settings_js_1 = require("../config/settings.js");
const current_states_js_1 = require("../delivery/current-states.js");
const broadcast_log_js_1 = require("../log/broadcast-log.js");
const shared_state_js_1 = require("../log/shared-state.js");
const edits_js_1 = require("../streams/edits.js");
const turbo_builder_js_1 = require("../streams/turbo-builder.js");
const values_js_1 = require("../streams/values.js");
const holds_js_1 = require("./holds.js");
const pipe_js_1 = require("./pipe.js");
const stream_sender_js_1 = require("./stream-sender.js");
const text_source_js_1 = require("./text-source.js");
/** Runs this instance's pipes, and shows its pages those of all instances. */
let Pipes = class Pipes {
    settings;
    log;
    sender;
    holds;
    logger = new common_1.Logger('TurboBroadcaster');
    /** This instance's own, by stream and target. */
    running = new Map();
    byOwner = new Map();
    /** By stream and by target. Of two pipes to one target, the later is shown. */
    shown = new Map();
    hasStopped = false;
    constructor(settings, log, sender, holds, states) {
        this.settings = settings;
        this.log = log;
        this.sender = sender;
        this.holds = holds;
        new shared_state_js_1.StateCopies(log, 'pipe', {
            onWhole: (owner, growing) => this.begin(owner, growing),
            onChange: (owner, edits) => this.grow(this.byOwner.get(owner), edits),
            onEnd: (owner) => this.end(owner),
        });
        states.add((name) => [...(this.shown.get(name)?.values() ?? [])].map(({ target, html }) => ({
            kind: 'pipe',
            name,
            pipe: { target, html },
        })));
    }
    async run(name, target, source, options = {}) {
        const { limits } = this.settings;
        try {
            (0, pipe_js_1.checkPipe)(target, options);
            if (this.hasStopped)
                throw new Error('The app is shutting down.');
            if (this.running.size >= limits.pipes)
                throw new RangeError(`This instance is at limits.pipes (${limits.pipes}).`);
        }
        catch (error) {
            discard(source);
            throw error;
        }
        if (this.holds.isSuppressed)
            return new pipe_js_1.Pipe(options, limits, async () => { }).run(source);
        const key = JSON.stringify([name, target]);
        const earlier = this.running.get(key);
        earlier?.pipe.stop(new Error(`Another pipe has taken over ${(0, values_js_1.describe)(target)}.`));
        let owner;
        const pipe = new pipe_js_1.Pipe(options, limits, (edits) => owner.change(edits));
        const produce = async () => {
            if (earlier)
                await earlier.ended;
            owner = new shared_state_js_1.StateOwner(this.log, 'pipe', this.settings.presence.timeout, () => ({
                name,
                target,
                html: pipe.html,
            }));
            try {
                const text = await pipe.run(source);
                pipe.html ??= '';
                return text;
            }
            finally {
                await Promise.all([owner.end(), this.sendLast(name, target, pipe.html)]);
                if (this.running.get(key)?.pipe === pipe)
                    this.running.delete(key);
            }
        };
        const result = produce();
        this.running.set(key, { pipe, ended: result.catch(() => { }) });
        return result;
    }
    async stop() {
        this.hasStopped = true;
        const all = [...this.running.values()];
        for (const { pipe } of all)
            pipe.stop(new Error('The app is shutting down.'));
        await Promise.all(all.map(({ ended }) => ended));
    }
    /** For plain Turbo clients and later replays. The caller still gets its text if this fails. */
    async sendLast(name, target, html) {
        if (html === undefined)
            return;
        await this.sender.send(name, turbo_builder_js_1.turbo.update(target, { html }).actions).catch((error) => {
            this.logger.error(`The end of the pipe to ${(0, values_js_1.describe)(name)} was not broadcast`, error?.stack);
        });
    }
    begin(owner, whole) {
        const known = this.byOwner.get(owner);
        const growing = Object.assign(known ?? whole, whole);
        const { name, target, html } = growing;
        if (!known) {
            this.byOwner.set(owner, growing);
            this.shown.set(name, (this.shown.get(name) ?? new Map()).set(target, growing));
        }
        this.tell(growing, { target, html });
    }
    grow(growing, edits) {
        growing.html = (0, edits_js_1.applyEdits)(growing.html ?? '', edits);
        this.tell(growing, { target: growing.target, edits });
    }
    end(owner) {
        const growing = this.byOwner.get(owner);
        this.byOwner.delete(owner);
        if (!growing || !this.tell(growing, { target: growing.target, end: true }))
            return;
        const targets = this.shown.get(growing.name);
        targets.delete(growing.target);
        if (targets.size === 0)
            this.shown.delete(growing.name);
    }
    tell(growing, pipe) {
        const isShown = this.shown.get(growing.name)?.get(growing.target) === growing;
        if (isShown)
            this.log.tell({ kind: 'pipe', name: growing.name, pipe });
        return isShown;
    }
};
exports.Pipes = Pipes;
exports.Pipes = Pipes = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [settings_js_1.TurboSettings,
        broadcast_log_js_1.BroadcastLog,
        stream_sender_js_1.StreamSender,
        holds_js_1.Holds,
        current_states_js_1.CurrentStates])
], Pipes);
/** A source that nobody will read may be holding a connection. */
function discard(source) {
    try {
        const reading = (0, text_source_js_1.readText)(source, () => { });
        reading.done.catch(() => { });
        reading.close();
    }
    catch {
        // It is no source, and the caller hears of another mistake first.
    }
}
