import { createRequire } from 'node:module';
import { join, posix } from 'node:path';
import { messageOf } from '../streams/values.js';
import { GeneratorError } from './generator-error.js';
import type { Tree } from './tree.js';

interface Manifest {
  type?: string;
  packageManager?: string;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
}

export interface NestConfig {
  sourceRoot?: string;
  entryFile?: string;
  monorepo?: boolean;
  generateOptions?: { baseDir?: string };
  compilerOptions?: { assets?: (string | { include?: string })[] };
  projects?: Record<string, NestConfig>;
}

interface Prettier {
  resolveConfig(file: string, options: object): Promise<object | null>;
  format(text: string, options: object): string | Promise<string>;
}

const CONFIG_FILES = ['nest-cli.json', '.nest-cli.json'];
const LOCK_FILES = { 'pnpm-lock.yaml': 'pnpm', 'yarn.lock': 'yarn', 'bun.lock': 'bun' };

/** The app that a generator runs in: what it has, and how files are added to it. */
export class Project {
  readonly sourceRoot: string;
  /** Where a resource's folder goes. */
  readonly resourceRoot: string;
  /** The one that Nest's CLI reads. */
  readonly configFile: string;
  private readonly isMonorepo: boolean;
  private readonly entryFile: string;
  /** What the person should know or do next. */
  readonly notes: string[] = [];
  needsInstall = false;
  private readonly manifest: Manifest;

  constructor(
    private readonly tree: Tree,
    private readonly folder: string,
    sourceRoot?: string,
  ) {
    if (!tree.exists('package.json'))
      throw new GeneratorError("There is no package.json here. Run this in your app's folder.");
    this.manifest = this.json<Manifest>('package.json')!;
    if (!this.versionOf('@nestjs/core'))
      throw new GeneratorError('This is no Nest app: its package.json lacks @nestjs/core.');
    if (this.versionOf('@nestjs/platform-fastify') && !this.versionOf('@nestjs/platform-express'))
      throw new GeneratorError('This app runs on Fastify, and nestjs-hotwire needs Express.');
    this.configFile = CONFIG_FILES.find((file) => tree.exists(file)) ?? CONFIG_FILES[0]!;
    const config = this.json<NestConfig>(this.configFile) ?? {};
    const given = posix.join((sourceRoot ?? config.sourceRoot ?? 'src').replaceAll('\\', '/'), '.');
    const own = Object.values(config.projects ?? {}).find((each) =>
      `${given}/`.startsWith(`${each.sourceRoot}/`),
    );
    // `nest generate` passes the source root with `baseDir` added.
    const baseDir = posix.join(
      '/',
      (own?.generateOptions ?? config.generateOptions)?.baseDir ?? '',
      '.',
    );
    this.sourceRoot = given.endsWith(baseDir) ? given.slice(0, -baseDir.length) : given;
    this.resourceRoot = posix.join(this.sourceRoot, baseDir, '.');
    this.entryFile = own?.entryFile ?? config.entryFile ?? 'main';
    this.isMonorepo = !!config.monorepo;
  }

  get isEsm(): boolean {
    return this.manifest.type === 'module';
  }

  /** What a relative import ends in. */
  get ending(): string {
    return this.isEsm ? '.js' : '';
  }

  get packageManager(): string {
    const locked = Object.entries(LOCK_FILES).find(([file]) => this.tree.exists(file))?.[1];
    return locked ?? /^(pnpm|yarn|bun)@/.exec(this.manifest.packageManager ?? '')?.[1] ?? 'npm';
  }

  get installNote(): string {
    return `package.json has new dependencies. Run "${this.packageManager} install".`;
  }

  /** The module that the entry file starts the app with. */
  get rootModule(): string {
    const main = this.read(`${this.sourceRoot}/${this.entryFile}.ts`) ?? '';
    const [, name] = /NestFactory\s*\.create(?:<[^>]*>)?\(\s*(\w+)/.exec(main) ?? [];
    const imported = new RegExp(String.raw`\{[^}]*\b${name}\b[^}]*\}\s*from\s*['"](\.[^'"]+)`);
    const path = (name && imported.exec(main)?.[1]) ?? 'app.module';
    return posix.join(this.sourceRoot, `${path.replace(/\.[jt]s$/, '')}.ts`);
  }

  /** The view engine that the app has set for itself. */
  get viewEngine(): string | undefined {
    return this.findInSource(
      /(?:setViewEngine\(|\.set\(\s*['"]view engine['"],)\s*['"]\.?(\w+)/,
    )?.[1];
  }

  /** `views` beside the sources if the app has that folder, else `views` among them. */
  get viewsFolder(): string {
    const among = `${this.sourceRoot}/views`;
    return !this.hasFolder(among) && this.hasFolder('views') ? 'views' : among;
  }

  /** Whether the build copies the views. A monorepo's bundle and its assets end up in unrelated folders. */
  get copiesViews(): boolean {
    return this.viewsFolder !== 'views' && !this.isMonorepo;
  }

  versionOf(name: string): string | undefined {
    return this.manifest.dependencies?.[name] ?? this.manifest.devDependencies?.[name];
  }

  /** The first match in the app's own code, its tests aside. */
  findInSource(pattern: RegExp, folder = this.sourceRoot): RegExpExecArray | undefined {
    const { subdirs, subfiles } = this.tree.getDir(folder);
    for (const file of subfiles.filter((name) => /(?<!spec|test)\.ts$/.test(name))) {
      const match = pattern.exec(this.read(`${folder}/${file}`)!.replace(/^\s*\/\/.*/gm, ''));
      if (match) return match;
    }
    return subdirs
      .filter((name) => name !== 'node_modules')
      .map((name) => this.findInSource(pattern, `${folder}/${name}`))
      .find(Boolean);
  }

  /** One of the app's own tools. Nest's CLI may have it where the app does not. */
  tool<Tool>(name: string, fits: (tool: Tool) => boolean = () => true): Tool | undefined {
    const fromApp = createRequire(join(this.folder, 'package.json'));
    const loaders = [
      () => fromApp(name),
      () => createRequire(fromApp.resolve('@nestjs/cli/package.json'))(name),
    ];
    for (const load of loaders) {
      try {
        const tool = load() as Tool;
        if (fits(tool)) return tool;
      } catch {
        // Not installed there.
      }
    }
    return undefined;
  }

  read(path: string): string | undefined {
    return this.tree.exists(path) ? this.tree.read(path)?.toString() : undefined;
  }

  async create(path: string, content: string): Promise<void> {
    if (this.tree.exists(path))
      throw new GeneratorError(`${path} exists already. Remove it, or choose another name.`);
    this.tree.create(path, await this.format(path, content));
  }

  /** A file that the formatter would change is not formatted, since that would change other lines. */
  async update(path: string, content: string): Promise<void> {
    const before = this.read(path)!;
    if (before === content) return;
    const isFormatted = (await this.format(path, before)) === before;
    this.tree.overwrite(path, isFormatted ? await this.format(path, content) : content);
  }

  updateJson<Json>(path: string, change: (json: Json) => void): void {
    const json = this.json<Json>(path) ?? ({} as Json);
    const [text, before] = [this.read(path), JSON.stringify(json)];
    change(json);
    if (JSON.stringify(json) === before) return;
    const indent = /^[ \t]+/m.exec(text ?? '')?.[0] ?? 2;
    // A list of one text stays on its line, as Prettier has it in every file but package.json.
    const full = `${JSON.stringify(json, null, indent)}\n`;
    const content = path === 'package.json' ? full : full.replace(/\[\s+("[^"\n]*")\s+\]/g, '[$1]');
    if (text === undefined) this.tree.create(path, content);
    else this.tree.overwrite(path, content);
  }

  /** Adds those that the app lacks. */
  addDependencies(versions: Record<string, string>): void {
    const lacking = Object.entries(versions).filter(([name]) => !this.versionOf(name));
    if (lacking.length === 0) return;
    this.needsInstall = true;
    this.updateJson<Manifest>('package.json', (manifest) => {
      const all = [...Object.entries(manifest.dependencies ?? {}), ...lacking];
      manifest.dependencies = Object.fromEntries(all.sort(([a], [b]) => a.localeCompare(b, 'en')));
    });
  }

  private hasFolder(path: string): boolean {
    const { subdirs, subfiles } = this.tree.getDir(path);
    return subdirs.length + subfiles.length > 0;
  }

  private json<Json>(path: string): Json | undefined {
    const text = this.read(path);
    try {
      return text === undefined ? undefined : (JSON.parse(text.replace(/^\uFEFF/, '')) as Json);
    } catch (error) {
      throw new GeneratorError(`${path} is not valid JSON: ${messageOf(error)}.`);
    }
  }

  private async format(path: string, text: string): Promise<string> {
    const prettier = path.endsWith('.ts') && this.tool<Prettier>('prettier');
    if (!prettier) return text;
    const filepath = join(this.folder, path);
    const config = await prettier.resolveConfig(filepath, { editorconfig: true });
    return prettier.format(text, { ...(config ?? { singleQuote: true }), filepath });
  }
}
