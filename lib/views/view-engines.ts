import { extname } from 'node:path';
import { promisify } from 'node:util';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { TurboHost } from '../config/host.js';
import { TurboSettings } from '../config/settings.js';
import { listOf, messageOf } from '../streams/values.js';
import { EjsEngine } from './ejs-engine.js';
import type { Scope } from './scope.js';
import { ViewFolders } from './view-folders.js';

export type Engine = (view: string, scope: Scope) => string | Promise<string>;

/** Picks what renders views: the `render` option, the app's own view engine, or EJS. */
@Injectable()
export class ViewEngines implements OnModuleInit {
  private cached?: Engine;

  constructor(
    private readonly settings: TurboSettings,
    private readonly host: TurboHost,
  ) {}

  onModuleInit(): void {
    if (this.otherEngine()) return;
    const { views, layout, errorView } = this.settings.options;
    const folders = this.folders();
    if (views) checkOption('views', () => folders.checkRoots());
    if (layout) checkOption('layout', () => folders.find(layout));
    if (errorView) checkOption('errorView', () => folders.find(errorView));
  }

  /** The engine for one answer or broadcast. In development each is new, so it sees every edit. */
  get(): Engine {
    if (this.cached) return this.cached;
    const engine = this.otherEngine() ?? this.ejs();
    const cache = this.host.express?.enabled('view cache') ?? process.env.NODE_ENV === 'production';
    if (cache) this.cached = engine;
    return engine;
  }

  private otherEngine(): Engine | undefined {
    const { render } = this.settings.options;
    if (render) return (view, scope) => render(view, scope.flatten());
    const name: unknown = this.host.express?.get('view engine');
    return name && name !== 'ejs' ? this.express() : undefined;
  }

  /** EJS, except for files whose extension the app gave to another engine with `app.engine`. */
  private ejs(): Engine {
    const { render } = new EjsEngine(this.folders());
    const engines = (this.host.express as { engines?: object } | undefined)?.engines;
    const others = Object.keys(engines ?? {}).filter((extension) => extension !== '.ejs');
    if (others.length === 0) return render;
    const other = this.express();
    return (view, scope) => (others.includes(extname(view)) ? other : render)(view, scope);
  }

  private express(): Engine {
    const app = this.host.express!;
    const render = promisify<string, object, string>(app.render.bind(app));
    return (view, scope) => render(view, scope.flatten());
  }

  private folders(): ViewFolders {
    const own = this.host.express?.get('views') as string | string[] | undefined;
    return new ViewFolders(listOf(this.settings.options.views ?? own ?? 'views'));
  }
}

function checkOption(option: string, check: () => unknown): void {
  try {
    check();
  } catch (cause) {
    throw new Error(`TurboModule: the option "${option}" is wrong. ${messageOf(cause)}`, { cause });
  }
}
