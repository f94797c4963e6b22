"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Feed = void 0;
const debug_js_1 = require("../config/debug.js");
const cursor_js_1 = require("../log/cursor.js");
const REPLAY_CHUNK = 64 * 1024;
const NONE = [];
/** Sends a page every entry after its cursors, in order, or tells it of the gap. */
class Feed {
    outlet;
    format;
    services;
    /** Whether the replay is over. */
    isLive = false;
    streams = [];
    /** Ends the replay, or the wait before it. */
    cancel = undefined;
    constructor(outlet, format, services) {
        this.outlet = outlet;
        this.format = format;
        this.services = services;
    }
    /** Drops the streams that are not among these, and sends the rest from where the page says. */
    replace(positions) {
        const earlier = this.streams;
        this.streams = this.streamsAt(positions);
        for (const stream of earlier) {
            const next = this.streams.find(({ name }) => name === stream.name);
            if (next)
                next.audience = stream.audience;
            else
                this.leave(stream);
        }
        this.resume();
    }
    /** Adds the streams that it does not have. The others go on where they are. */
    add(positions) {
        const added = positions.filter(({ name }) => !this.streams.some((own) => own.name === name));
        this.streams.push(...this.streamsAt(added));
        this.resume();
    }
    /** During a replay the log's cursor is ahead of the page. */
    beat() {
        const { log } = this.services;
        this.send(this.format.heartbeat(this.isLive ? log.cursor : undefined, log.isCutOff));
    }
    lose() {
        if (this.isLive)
            this.reportGap();
    }
    stop() {
        this.cancel?.();
        for (const stream of this.streams)
            this.leave(stream);
    }
    streamsAt(positions) {
        const streams = new Map();
        for (const { name, cursor } of positions) {
            const stream = streams.get(name) ?? { name, cursors: NONE, audience: undefined };
            const start = cursor || (this.services.log.ready ? undefined : cursor_js_1.NO_CURSOR);
            if (start)
                stream.cursors = [...stream.cursors, start];
            streams.set(name, stream);
        }
        return [...streams.values()];
    }
    resume() {
        const { log } = this.services;
        this.cancel?.();
        const mayLag = this.streams.some(({ cursors }) => cursors.some((c) => log.mayLagBehind(c)));
        if (log.ready && !mayLag)
            return void this.replay();
        this.pause();
        this.cancel = log.whenCaughtUp(() => void this.replay());
    }
    /** Replays at the client's pace, and goes live in the same turn as it finds nothing left. */
    async replay() {
        const { log, counts } = this.services;
        let cancelled = false;
        this.cancel = () => (cancelled = true);
        let missed = this.missed();
        if (missed?.length)
            counts.replays++;
        while (missed?.length) {
            debug_js_1.debug.client('replaying %d messages', missed.length);
            this.pause();
            const end = [log.cursor];
            let size = 0;
            for (const entry of missed) {
                this.send(this.format.entry(entry));
                this.streams.find(({ name }) => name === entry.name).cursors = [entry.cursor];
                size += entry.html.length;
                if (size < REPLAY_CHUNK)
                    continue;
                size = 0;
                await this.outlet.drained();
                if (cancelled)
                    return;
            }
            for (const stream of this.streams)
                stream.cursors = end;
            missed = this.missed();
        }
        this.goLive();
        if (missed)
            this.beat();
        else
            this.reportGap();
    }
    missed() {
        const missed = [];
        for (const { name, cursors } of this.streams) {
            const entries = this.services.log.since(name, cursors);
            if (!entries)
                return undefined;
            if (entries.length > 0)
                missed.push(entries);
        }
        return missed.flat().toSorted((a, b) => a.sequence - b.sequence);
    }
    /** Live entries would overtake the replay. */
    pause() {
        this.isLive = false;
        for (const stream of this.streams) {
            if (stream.cursors.length === 0)
                stream.cursors = [this.services.log.cursor];
            this.leave(stream);
        }
    }
    goLive() {
        this.isLive = true;
        this.cancel = undefined;
        for (const stream of this.streams) {
            stream.cursors = NONE;
            stream.audience ??= this.services.fanout.join(stream.name, this.format, this.outlet);
            for (const state of this.services.states.of(stream.name))
                this.send(this.format.entry(state));
        }
    }
    leave(stream) {
        if (stream.audience)
            this.services.fanout.leave(stream.audience, this.outlet);
        stream.audience = undefined;
    }
    reportGap() {
        debug_js_1.debug.client('told a page to refresh');
        this.services.counts.gaps++;
        this.send(this.format.gap(this.services.log.cursor, this.services.connections.size));
    }
    send(frame) {
        if (frame !== undefined)
            this.outlet.send(frame);
    }
}
exports.Feed = Feed;
