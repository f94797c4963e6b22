"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.Batch = void 0;
/** Above this, copying frames together costs more than it saves. */
const MAX_JOINED_BYTES = 256 * 1024;
/**
 * What waits for a socket, as an immutable list of runs of frames. Sockets that were sent the same
 * runs hold the same `Batch`, so a burst is joined once however many clients get it.
 */
class Batch {
    run;
    previous;
    buffers;
    successor;
    constructor(run = [], previous) {
        this.run = run;
        this.previous = previous;
    }
    /** A run goes to all its listeners before the next one is made, so one memo is enough. */
    plus(run) {
        if (this.successor?.run !== run)
            this.successor = new Batch(run, this);
        return this.successor;
    }
    /** What to write, in the order in which it was sent. The runs may grow until this is first called. */
    join() {
        if (this.buffers)
            return this.buffers;
        const all = [...this.run];
        for (let batch = this.previous; batch; batch = batch.previous)
            for (const each of batch.run)
                all.push(each);
        const frames = all.sort((a, b) => a.place - b.place).map(({ frame }) => frame);
        const bytes = frames.reduce((sum, { length }) => sum + length, 0);
        return (this.buffers =
            frames.length > 1 && bytes <= MAX_JOINED_BYTES ? [Buffer.concat(frames, bytes)] : frames);
    }
}
exports.Batch = Batch;
