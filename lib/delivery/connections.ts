import type { Duplex } from 'node:stream';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Refusal } from '../access/refusal.js';
import { debug } from '../config/debug.js';
import { TurboHost } from '../config/host.js';
import { TurboSettings } from '../config/settings.js';
import { BroadcastLog } from '../log/broadcast-log.js';
import type { EndReason } from './outlet.js';
import { Turnstile } from './turnstile.js';

export interface Member {
  readonly users: readonly string[];
  beat(): void;
  /** Entries were lost from the log. */
  lose(): void;
  close(reason: EndReason): void;
}

/** Every open connection, on any transport. It tells them what concerns them all. */
@Injectable()
export class Connections implements OnModuleInit {
  closing = false;
  readonly turnstile = new Turnstile();

  private readonly members = new Set<Member>();
  /** Members that the app has refused, or has not let in yet, oldest first. */
  private readonly strangers = new Set<Member>();
  /** Sockets whose access is still being decided. */
  private readonly arriving = new Set<Duplex>();
  private watch?: NodeJS.Timeout;
  private secondsDown = 0;
  private heartbeat?: NodeJS.Timeout;

  constructor(
    private readonly settings: TurboSettings,
    private readonly log: BroadcastLog,
    private readonly host: TurboHost,
  ) {
    log.losses.subscribe(() => this.members.forEach((member) => member.lose()));
    log.disconnects.subscribe((user) => {
      for (const member of this.members)
        if (member.users.includes(user)) member.close('disconnected');
    });
  }

  get size(): number {
    return this.members.size;
  }

  onModuleInit(): void {
    this.host.server?.on('connection', this.turnstile.halt);
    this.heartbeat = setInterval(() => this.beat(this.members.values()), this.settings.heartbeat);
    this.heartbeat.unref();
    if (this.log.isShared) this.watch = setInterval(() => this.watchBroker(), 1000).unref();
  }

  checkRoom(): void {
    if (this.closing) throw new Refusal(503, 'The server is shutting down.');
    const { connections } = this.settings.limits;
    if (this.members.size + this.arriving.size < connections) return;
    const [stranger] = this.strangers;
    if (!stranger) throw new Refusal(503, `The server is at limits.connections (${connections}).`);
    stranger.close('displaced');
  }

  /** Holds a place for a socket while `admit` decides about it. */
  async arrive(socket: Duplex, admit: () => Promise<void>): Promise<void> {
    this.checkRoom();
    const release = (): boolean => this.arriving.delete(socket);
    if (socket.destroyed) return;
    this.arriving.add(socket.once('close', release));
    try {
      await this.turnstile.enter();
      if (!socket.destroyed) await admit();
    } finally {
      socket.off('close', release);
      release();
    }
  }

  add(member: Member): void {
    this.members.add(member);
    this.strangers.add(member);
    debug.connections('opened one, %d open', this.members.size);
  }

  setWelcome(member: Member, isWelcome: boolean): void {
    if (isWelcome) this.strangers.delete(member);
    else this.strangers.add(member);
  }

  delete(member: Member, reason: EndReason): void {
    this.members.delete(member);
    this.strangers.delete(member);
    debug.connections('closed one (%s), %d open', reason, this.members.size);
  }

  close(): void {
    this.closing = true;
    clearInterval(this.heartbeat);
    clearInterval(this.watch);
    for (const socket of this.arriving) socket.destroy();
    for (const member of this.members) member.close('shutdown');
  }

  /** A heartbeat tells pages when this instance is cut off from the others, and when it is back. */
  private watchBroker(): void {
    this.secondsDown = this.log.state === 'down' ? this.secondsDown + 1 : 0;
    const isCutOff = this.secondsDown > 3;
    if (isCutOff === this.log.isCutOff) return;
    this.log.isCutOff = isCutOff;
    this.beat(this.members.values());
  }

  /** A few hundred at a time, since a ping is a write. */
  private beat(members: Iterator<Member>): void {
    for (let count = 0; count < 256; count++) {
      const next = members.next();
      if (next.done) return;
      next.value.beat();
    }
    setImmediate(() => this.beat(members));
  }
}
