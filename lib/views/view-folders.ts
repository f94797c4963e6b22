import { statSync } from 'node:fs';
import { dirname, extname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { describe } from '../streams/values.js';

/** Finds views by name, and never outside its folders. */
export class ViewFolders {
  private readonly roots: readonly string[];

  constructor(folders: readonly string[]) {
    this.roots = folders.map((folder) => resolve(folder));
  }

  /** As in EJS, an include is looked for beside the file that includes it, and then in the roots. */
  find(name: string, includer?: string): string {
    const beside = includer && !isAbsolute(name) ? [join(dirname(includer), name)] : [];
    const places = [...beside, ...this.roots.map((root) => join(root, name))];
    if (isAbsolute(name)) places.push(resolve(name));
    const inside = places.filter((place) => this.holds(place) && !place.includes('\0'));
    if (inside.length === 0) {
      throw new Error(
        `The view ${describe(name)} is outside the views folder (${this.roots.join(', ')}). ` +
          'Move it there, or add its folder to the views option.',
      );
    }
    const file = inside
      .flatMap((place) => [
        ...(extname(place) ? [place] : []),
        `${place}.ejs`,
        join(place, 'index.ejs'),
      ])
      .find((candidate) => kindOf(candidate) === 'file');
    if (file) return file;
    this.checkRoots();
    throw new Error(
      `The view ${describe(name)} was not found in ${this.roots.join(', ')}. ` +
        'Create it as an .ejs file there, or correct the name or the views option.',
    );
  }

  checkRoots(): void {
    const missing = this.roots.find((root) => kindOf(root) !== 'folder');
    if (missing) {
      throw new Error(
        `The views folder ${missing} does not exist. Create it, or correct the views option: a ` +
          'relative path starts at the working directory. "nest build" copies src/views to dist/ only ' +
          'if nest-cli.json lists them: "compilerOptions": { "assets": ["views/**/*"] }.',
      );
    }
  }

  private holds(path: string): boolean {
    return this.roots.some((root) => {
      const rest = relative(root, path);
      return rest !== '' && rest.split(sep)[0] !== '..' && !isAbsolute(rest);
    });
  }
}

function kindOf(path: string): 'file' | 'folder' | undefined {
  try {
    return statSync(path).isDirectory() ? 'folder' : 'file';
  } catch {
    return undefined;
  }
}
