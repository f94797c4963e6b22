import { Injectable } from '@nestjs/common';
import type { Transient } from '../log/broadcast-log.js';

/** What a page has to be told when it goes live, because no replay holds it. */
@Injectable()
export class CurrentStates {
  private readonly sources: ((name: string) => Transient[])[] = [];

  add(source: (name: string) => Transient[]): void {
    this.sources.push(source);
  }

  of(name: string): Transient[] {
    return this.sources.flatMap((source) => source(name));
  }
}
