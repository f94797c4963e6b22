import { existsSync, type FSWatcher, readdirSync, watch } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { type BeforeApplicationShutdown, Injectable, type OnModuleInit } from '@nestjs/common';
import type { Request, Response } from 'express';
import { TurboHost } from '../config/host.js';
import { newEpoch } from '../log/cursor.js';
import { sseEvent } from '../streams/event-stream.js';
import { messageOf } from '../streams/values.js';
import { ViewEngines } from '../views/view-engines.js';
import { Views } from '../views/views.js';

/** An editor saves in several steps. */
const QUIET = 40;

/** For development: tells open pages when a view or a stylesheet is saved, or a view is broken. */
@Injectable()
export class Reloader implements OnModuleInit, BeforeApplicationShutdown {
  private readonly watchers = new Map<string, FSWatcher>();
  private readonly pages = new Set<Response>();
  /** New with each save, and with each start of the app. */
  private version = newEpoch();
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly host: TurboHost,
    private readonly engines: ViewEngines,
    private readonly views: Views,
  ) {}

  onModuleInit(): void {
    if (!this.host.reloads || !this.host.express) return;
    for (const folder of this.engines.folders) {
      this.watch(folder, /./);
      this.watch(join(folder, '../public'), /\.css$/);
    }
    this.watch(resolve('public'), /\.css$/);
    this.views.failures.subscribe((error) => this.tell({ error: messageOf(error) }));
  }

  beforeApplicationShutdown(): void {
    clearTimeout(this.timer);
    for (const watcher of this.watchers.values()) watcher.close();
    for (const page of this.pages) page.end();
  }

  /** Says whether the request was a page's, which waits for saves. */
  serve(request: Request, response: Response): boolean {
    // Wherever else the app keeps stylesheets shows when it sends one.
    if (request.path.endsWith('.css')) {
      response.once(
        'pipe',
        ({ path }: { path?: unknown }) =>
          typeof path === 'string' && this.watch(dirname(path), /\.css$/, false),
      );
    }
    if (request.path !== this.host.pathOf('dev')) return false;
    response.writeHead(200, {
      'Content-Type': 'text/event-stream',
      'Cache-Control': 'no-store, no-transform',
      Connection: 'close',
    });
    response.write(`retry: 300\n${sseEvent(JSON.stringify({ version: this.version }))}`);
    this.pages.add(response.on('close', () => this.pages.delete(response)));
    return true;
  }

  private watch(folder: string, names: RegExp, recursive = true): void {
    if (this.watchers.has(folder) || !existsSync(folder)) return;
    // Each folder by itself: Node 20's own recursion loses a file that an editor replaces.
    const descend = (): void => {
      const entries =
        recursive && existsSync(folder) ? readdirSync(folder, { withFileTypes: true }) : [];
      for (const entry of entries) {
        if (entry.isDirectory() && entry.name !== 'node_modules')
          this.watch(join(folder, entry.name), names);
      }
    };
    const watcher = watch(folder, { persistent: false }, (_event, name) => {
      descend();
      if (!name || !names.test(name) || /^\.|~$/.test(name)) return;
      clearTimeout(this.timer);
      this.timer = setTimeout(() => {
        this.version = newEpoch();
        this.tell({ version: this.version });
      }, QUIET);
    });
    this.watchers.set(
      folder,
      watcher.on('error', () => this.watchers.delete(folder)),
    );
    descend();
  }

  private tell(news: { version: string } | { error: string }): void {
    for (const page of this.pages) page.write(sseEvent(JSON.stringify(news)));
  }
}
