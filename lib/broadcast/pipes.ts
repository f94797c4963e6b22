import { Injectable, Logger } from '@nestjs/common';
import { TurboSettings } from '../config/settings.js';
import { CurrentStates } from '../delivery/current-states.js';
import { BroadcastLog, type PipeNews } from '../log/broadcast-log.js';
import { StateCopies, StateOwner } from '../log/shared-state.js';
import { applyEdits, type Edit } from '../streams/edits.js';
import { turbo } from '../streams/turbo-builder.js';
import { describe } from '../streams/values.js';
import { Holds } from './holds.js';
import { checkPipe, Pipe, type PipeOptions } from './pipe.js';
import { StreamSender } from './stream-sender.js';
import { readText, type TextSource } from './text-source.js';

/** A pipe, as every instance knows it. */
interface Growing {
  readonly name: string;
  readonly target: string;
  html?: string;
}

/** Runs this instance's pipes, and shows its pages those of all instances. */
@Injectable()
export class Pipes {
  private readonly logger = new Logger('TurboBroadcaster');
  /** This instance's own, by stream and target. */
  private readonly running = new Map<string, { pipe: Pipe; ended: Promise<unknown> }>();
  private readonly byOwner = new Map<string, Growing>();
  /** By stream and by target. Of two pipes to one target, the later is shown. */
  private readonly shown = new Map<string, Map<string, Growing>>();
  private hasStopped = false;

  constructor(
    private readonly settings: TurboSettings,
    private readonly log: BroadcastLog,
    private readonly sender: StreamSender,
    private readonly holds: Holds,
    states: CurrentStates,
  ) {
    new StateCopies<Growing, Edit[]>(log, 'pipe', {
      onWhole: (owner, growing) => this.begin(owner, growing),
      onChange: (owner, edits) => this.grow(this.byOwner.get(owner)!, edits),
      onEnd: (owner) => this.end(owner),
    });
    states.add((name) =>
      [...(this.shown.get(name)?.values() ?? [])].map(({ target, html }) => ({
        kind: 'pipe',
        name,
        pipe: { target, html },
      })),
    );
  }

  async run(
    name: string,
    target: string,
    source: TextSource,
    options: PipeOptions = {},
  ): Promise<string> {
    const { limits } = this.settings;
    try {
      checkPipe(target, options);
      if (this.hasStopped) throw new Error('The app is shutting down.');
      if (this.running.size >= limits.pipes)
        throw new RangeError(`This instance is at limits.pipes (${limits.pipes}).`);
    } catch (error) {
      discard(source);
      throw error;
    }
    if (this.holds.isSuppressed) return new Pipe(options, limits, async () => {}).run(source);

    const key = JSON.stringify([name, target]);
    const earlier = this.running.get(key);
    earlier?.pipe.stop(new Error(`Another pipe has taken over ${describe(target)}.`));
    let owner: StateOwner<Growing, Edit[]>;
    const pipe = new Pipe(options, limits, (edits) => owner.change(edits));
    const produce = async (): Promise<string> => {
      if (earlier) await earlier.ended;
      owner = new StateOwner(this.log, 'pipe', this.settings.presence.timeout, () => ({
        name,
        target,
        html: pipe.html,
      }));
      try {
        const text = await pipe.run(source);
        pipe.html ??= '';
        return text;
      } finally {
        await Promise.all([owner.end(), this.sendLast(name, target, pipe.html)]);
        if (this.running.get(key)?.pipe === pipe) this.running.delete(key);
      }
    };
    const result = produce();
    this.running.set(key, { pipe, ended: result.catch(() => {}) });
    return result;
  }

  async stop(): Promise<void> {
    this.hasStopped = true;
    const all = [...this.running.values()];
    for (const { pipe } of all) pipe.stop(new Error('The app is shutting down.'));
    await Promise.all(all.map(({ ended }) => ended));
  }

  /** For plain Turbo clients and later replays. The caller still gets its text if this fails. */
  private async sendLast(name: string, target: string, html: string | undefined): Promise<void> {
    if (html === undefined) return;
    await this.sender.send(name, turbo.update(target, { html }).actions).catch((error: unknown) => {
      this.logger.error(
        `The end of the pipe to ${describe(name)} was not broadcast`,
        (error as Error)?.stack,
      );
    });
  }

  private begin(owner: string, whole: Growing): void {
    const known = this.byOwner.get(owner);
    const growing = Object.assign(known ?? whole, whole);
    const { name, target, html } = growing;
    if (!known) {
      this.byOwner.set(owner, growing);
      this.shown.set(
        name,
        (this.shown.get(name) ?? new Map<string, Growing>()).set(target, growing),
      );
    }
    this.tell(growing, { target, html });
  }

  private grow(growing: Growing, edits: Edit[]): void {
    growing.html = applyEdits(growing.html ?? '', edits);
    this.tell(growing, { target: growing.target, edits });
  }

  private end(owner: string): void {
    const growing = this.byOwner.get(owner);
    this.byOwner.delete(owner);
    if (!growing || !this.tell(growing, { target: growing.target, end: true })) return;
    const targets = this.shown.get(growing.name)!;
    targets.delete(growing.target);
    if (targets.size === 0) this.shown.delete(growing.name);
  }

  private tell(growing: Growing, pipe: PipeNews): boolean {
    const isShown = this.shown.get(growing.name)?.get(growing.target) === growing;
    if (isShown) this.log.tell({ kind: 'pipe', name: growing.name, pipe });
    return isShown;
  }
}

/** A source that nobody will read may be holding a connection. */
function discard(source: TextSource): void {
  try {
    const reading = readText(source, () => {});
    reading.done.catch(() => {});
    reading.close();
  } catch {
    // It is no source, and the caller hears of another mistake first.
  }
}
