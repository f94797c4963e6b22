import { Injectable, type OnModuleInit, type Type } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';

type Entries = [string, NonNullable<ReturnType<ModulesContainer['get']>>][];

/**
 * Has Nest register the module's route before the app's, so that `@Get(':user/:repo')` or a
 * catch-all cannot shadow it. Nest takes the modules in the order of this map, and has no option.
 */
@Injectable()
export class RouteOrder implements OnModuleInit {
  private original?: Entries;

  constructor(private readonly modules: ModulesContainer) {}

  putFirst(controller: Type): void {
    const entries = (this.original = [...this.modules]);
    this.arrange([
      ...entries.filter(([, module]) => module.controllers.has(controller)),
      ...entries,
    ]);
  }

  /** The routes are in place by now, and others may expect the root module to be first. */
  onModuleInit(): void {
    if (this.original) this.arrange([...this.original, ...this.modules]);
  }

  private arrange(entries: Entries): void {
    this.modules.clear();
    for (const [key, module] of entries) this.modules.set(key, module);
  }
}
