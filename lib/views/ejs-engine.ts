import ejs from 'ejs';
import type { ViewFolders } from './view-folders.js';
import { readViewSource } from './view-source.js';

type Data = Record<string, unknown>;
type Template = (data: Data) => string;

/** Names in EJS's generated code. It reads locals through `with`, so a local would replace them. */
const RESERVED = ['escapeFn', 'rethrow', '__append', '__output', '__line', '__lines', '__filename'];

/**
 * EJS with its own `include` replaced. EJS looks on disk for every include, even with its cache on,
 * and does not keep includes inside the views folder. An engine never forgets what it compiled.
 */
export class EjsEngine {
  private readonly files = new Map<string, Template>();
  readonly render: (view: string, data: Data) => string;

  constructor(private readonly folders: ViewFolders) {
    const find = this.finder();
    this.render = (view, data) => find(view)({ ...data });
  }

  private finder(includer?: string): (name: string) => Template {
    const found = new Map<string, Template>();
    return (name) => {
      let template = found.get(name);
      if (!template) found.set(name, (template = this.load(this.folders.find(name, includer))));
      return template;
    };
  }

  private load(file: string): Template {
    let template = this.files.get(file);
    if (!template) this.files.set(file, (template = this.compile(file)));
    return template;
  }

  private compile(filename: string): Template {
    const run = ejs.compile(readViewSource(filename), { filename });
    const find = this.finder(filename);
    return (data) => {
      for (const name of RESERVED) if (name in data) delete data[name];
      data.include = (name: string, more?: Data): string => find(name)({ ...data, ...more });
      return run(data);
    };
  }
}
