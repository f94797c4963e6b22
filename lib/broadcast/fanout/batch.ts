/**
 * The frames that wait for a socket, as an immutable list. Sockets that were sent the same frames
 * hold the same `Batch`, so a burst is joined once however many clients get it.
 */
export class Batch {
  readonly bytes: number;
  private joined?: Buffer;
  private successor?: Batch;

  constructor(
    private readonly frame?: Buffer,
    private readonly previous?: Batch,
  ) {
    this.bytes = (frame?.length ?? 0) + (previous?.bytes ?? 0);
  }

  /** A frame goes to all its listeners before the next one is made, so one memo is enough. */
  plus(frame: Buffer): Batch {
    if (this.successor?.frame !== frame) this.successor = new Batch(frame, this);
    return this.successor;
  }

  frames(): Buffer[] {
    const frames = this.frame ? [this.frame] : [];
    for (let batch = this.previous; batch?.frame; batch = batch.previous) frames.push(batch.frame);
    return frames.toReversed();
  }

  join(): Buffer {
    return (this.joined ??=
      this.frame?.length === this.bytes ? this.frame : Buffer.concat(this.frames(), this.bytes));
  }
}
