import type { Project } from '../project.js';

/** A name that a file of the app exports. */
export interface Exported {
  readonly name: string;
  readonly file: string;
}

/** The first match of a pattern whose first group is such a name. */
export function exportedBy(project: Project, pattern: RegExp): Exported | undefined {
  const file = project.fileWith(pattern);
  return file === undefined ? undefined : { name: project.findInSource(pattern)![1]!, file };
}

/** The module that lets others inject a provider. `token` is its code. */
export function moduleExporting(project: Project, token: string): Exported | undefined {
  const escaped = token.replace(/[$^.*+?()[\]{}|\\]/g, '\\$&');
  return exportedBy(
    project,
    new RegExp(String.raw`exports:\s*\[[^\]]*(?<!\w)${escaped}(?!\w)[^]*?export class (\w+)`),
  );
}
