import { posix } from 'node:path';
import { ModuleFile } from './module-file.js';
import type { NestConfig, Project } from './project.js';
import { fromTemplate } from './templates.js';

export const IMPORTS_TURBO = /TurboModule\s*\.forRoot/;
export const VALIDATION = { 'class-transformer': '^0.5.1', 'class-validator': '^0.15.1' };

/** Sets an app up. What it has already stays as it is. */
export async function init(project: Project): Promise<void> {
  const nest = `^${/\d+/.exec(project.versionOf('@nestjs/core')!)?.[0] ?? 12}.0.0`;
  project.addDependencies({
    '@nestjs/platform-ws': nest,
    '@nestjs/websockets': nest,
    ...VALIDATION,
  });
  if (project.findInSource(IMPORTS_TURBO))
    return void project.notes.push('The app imports TurboModule already.');

  const module = new ModuleFile(project, 'Add TurboModule.forRoot() to its imports yourself.');
  const { viewEngine } = project;
  const views = viewEngine ? undefined : viewsPath(project, module.path);
  if (views?.startsWith('join')) module.importName('join', 'node:path');
  module.importName('TurboModule', 'nestjs-hotwire');
  module.importModule(fromTemplate('init/for-root', { views }).trim());
  await module.save();

  if (viewEngine) {
    const call = {
      ejs: '<%- turboScripts() %>',
      pug: '!= turboScripts()',
      hbs: '{{turboScripts}}',
      handlebars: '{{turboScripts}}',
    }[viewEngine];
    project.notes.push(
      `Your ${viewEngine} views stay as they are. Add ${call ?? 'turboScripts()'} to the <head> of your layout, and turboFlash to its <body>.`,
    );
    return;
  }
  await writeViews(project);
  project.notes.push(
    'Next: npx nestjs-hotwire resource tasks title:string notes:text done:boolean',
  );
}

/** The code that gives a file of the app the views folder. */
export function viewsPath(project: Project, from: string): string {
  if (!project.copiesViews) return `'${project.viewsFolder}'`;
  const here = project.isEsm ? 'import.meta.dirname' : '__dirname';
  return `join(${here}, '${posix.relative(posix.dirname(from), project.viewsFolder)}')`;
}

async function writeViews(project: Project): Promise<void> {
  const { viewsFolder } = project;
  for (const file of ['layout.ejs', 'error.ejs', 'style.css']) {
    const path = `${viewsFolder}/${file}`;
    if (project.read(path) === undefined) await project.create(path, fromTemplate(`init/${file}`));
    else
      project.notes.push(
        `${path} stays as it is.${file === 'layout.ejs' ? ' It needs turboScripts() and body.' : ''}`,
      );
  }
  if (!project.copiesViews)
    return void project.notes.push(
      `Ship ${viewsFolder}/ with the app, and start it from this folder.`,
    );
  project.updateJson<NestConfig>(project.configFile, (config) => {
    const options = (config.compilerOptions ??= {});
    const { assets = [] } = options;
    const patterns = assets.map((asset) => (typeof asset === 'string' ? asset : asset.include));
    if (!patterns.includes('views/**/*')) options.assets = [...assets, 'views/**/*'];
  });
}
