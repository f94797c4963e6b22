import { Module, type ModuleMetadata, type NestApplicationOptions } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { NestExpressApplication } from '@nestjs/platform-express';
import * as current from 'nestjs-hotwire';
import supertest from 'supertest';
import { onTestFinished } from 'vitest';
import { folderWith } from './files.js';

export const STREAM = 'text/vnd.turbo-stream.html';
export const LAYOUT =
  '<!doctype html><html><head><meta charset="utf-8"><%- turboScripts() %></head><body><%- body %></body></html>';

export interface Setup extends ModuleMetadata {
  options?: current.TurboModuleOptions;
  /** Another version of the package. */
  library?: typeof current;
  /** Views by name, without `.ejs`. */
  views?: Record<string, string | Buffer>;
  main?: (app: NestExpressApplication) => unknown;
  nest?: NestApplicationOptions;
  port?: number;
  /** A whole module, in place of the one made from the rest. */
  root?: any;
}

export function moduleOf(setup: Setup) {
  const { options, views = {}, imports = [], controllers, providers, library = current } = setup;
  const files = Object.entries(views).map(([name, text]) => [`${name}.ejs`, text]);
  const folder = folderWith(Object.fromEntries(files));
  @Module({
    imports: [library.TurboModule.forRoot({ views: folder, ...options }), ...imports],
    controllers,
    providers,
  })
  class TestModule {}
  return { TestModule, folder };
}

/** A real app on a free port, closed after the test. `logs` holds its warnings and errors. */
export async function boot(setup: Setup = {}) {
  const { TestModule, folder } = moduleOf(setup);
  const logs: string[] = [];
  const record = (...parts: unknown[]) => logs.push(parts.map(String).join(' '));
  const app = await NestFactory.create<NestExpressApplication>(setup.root ?? TestModule, {
    logger: { log() {}, warn: record, error: record },
    abortOnError: false,
    ...setup.nest,
  });
  let closing: Promise<void> | undefined;
  const close = () => (closing ??= app.close());
  onTestFinished(() => {
    const closed = close();
    app.getHttpServer().closeAllConnections();
    return closed;
  });
  await setup.main?.(app);
  await app.listen(setup.port ?? 0, '127.0.0.1');
  const url = await app.getUrl();
  const broadcaster = app.get((setup.library ?? current).TurboBroadcaster);
  return {
    app,
    url,
    port: Number(new URL(url).port),
    http: supertest(url),
    broadcaster,
    logs,
    folder,
    close,
  };
}

/** A promise that the test resolves. */
export function gate<T = void>() {
  let open!: (value: T) => void;
  const opened = new Promise<T>((resolve) => (open = resolve));
  return { opened, open };
}
