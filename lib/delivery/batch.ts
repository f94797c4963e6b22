/** Above this, copying frames together costs more than it saves. */
const MAX_JOINED_BYTES = 256 * 1024;

/**
 * What waits for a socket, as an immutable list of runs of frames. Sockets that were sent the same
 * runs hold the same `Batch`, so a burst is joined once however many clients get it.
 */
export class Batch {
  private buffers?: readonly Buffer[];
  private successor?: Batch;

  constructor(
    private readonly run: readonly Buffer[] = [],
    private readonly previous?: Batch,
  ) {}

  /** A run goes to all its listeners before the next one is made, so one memo is enough. */
  plus(run: readonly Buffer[]): Batch {
    if (this.successor?.run !== run) this.successor = new Batch(run, this);
    return this.successor;
  }

  /** What to write. The last run may grow until this is first called. */
  join(): readonly Buffer[] {
    if (this.buffers) return this.buffers;
    const runs = [this.run];
    for (let batch = this.previous; batch; batch = batch.previous) runs.push(batch.run);
    const frames = runs.toReversed().flat();
    const bytes = frames.reduce((sum, { length }) => sum + length, 0);
    return (this.buffers =
      frames.length > 1 && bytes <= MAX_JOINED_BYTES ? [Buffer.concat(frames, bytes)] : frames);
  }
}
