import { readdirSync, readFileSync } from 'node:fs';
import ts from 'typescript';

/** These describe what the client shares with the server, other tabs, `early.js` and the app. */
const SHARED = [
  'lib/delivery/protocol.ts',
  'lib/client/connection/tab-channel.ts',
  'lib/client/merge/first-load.ts',
  'lib/client/public-types.ts',
];

/**
 * The names of the properties that only `client.js` knows, and that may therefore be shortened. It
 * shares objects with the code of `turbo`, and also its classes with that of `ownScripts`. terser
 * itself spares the names of the DOM.
 */
export function internalNames(turbo, ownScripts) {
  const files = readdirSync('lib/client', { recursive: true, encoding: 'utf8' })
    .filter((file) => /(?<!\.spec)\.ts$/.test(file))
    .map((file) => `lib/client/${file}`);
  const [client, shared] = [namesIn(files), namesIn(SHARED)];
  const inTurbo = new Set(turbo.match(/\w+/g));
  const kept = new Set([
    ...ownScripts.join(' ').match(/\w+/g),
    ...shared.ofObjects,
    ...client.inStrings,
    ...client.ofObjects.filter((name) => inTurbo.has(name)),
  ]);
  const names = new Set([...client.ofClasses, ...client.ofObjects]);
  return [...names].filter((name) => /^\w+$/.test(name ?? '') && !kept.has(name));
}

function namesIn(files) {
  const names = { ofClasses: [], ofObjects: [], inStrings: [] };
  const visit = (node) => {
    if (ts.isTypeElement(node) || ts.isObjectLiteralElement(node)) {
      (ts.isClassLike(node.parent) ? names.ofClasses : names.ofObjects).push(node.name?.text);
    } else if (ts.isClassElement(node)) names.ofClasses.push(node.name?.text);
    else if (ts.isStringLiteralLike(node)) names.inStrings.push(node.text);
    ts.forEachChild(node, visit);
  };
  for (const file of files)
    visit(ts.createSourceFile(file, readFileSync(file, 'utf8'), ts.ScriptTarget.Latest, true));
  return names;
}
