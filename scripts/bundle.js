// Writes the scripts that the module serves into a source file, so that the server needs no path to
// them and survives any bundler.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { brotliCompressSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { minify } from 'terser';
import { internalNames } from './internal-names.js';
import { OLDEST_BROWSERS } from './oldest-browsers.js';

async function bundle(entry, { format = 'esm', shortened, external } = {}) {
  const options = {
    bundle: true,
    format,
    external,
    target: Object.entries(OLDEST_BROWSERS).map(([name, version]) => name + version),
    // These browsers have them. esbuild would rewrite them for corner cases that this code avoids.
    supported: {
      'class-private-field': true,
      'class-private-method': true,
      'class-private-accessor': true,
      'class-field': true,
      destructuring: true,
      'optional-chain': true,
      'logical-assignment': true,
    },
    minifySyntax: true,
    write: false,
    logLevel: 'warning',
  };
  const { text } = buildSync({ entryPoints: [entry], ...options }).outputFiles[0];
  // Code that keeps the same shapes compresses better than the shortest.
  const compress = {
    passes: 3,
    unsafe_arrows: true,
    keep_fargs: false,
    sequences: false,
    lhs_constants: false,
    hoist_funs: true,
  };
  const mangle = shortened
    ? { properties: { regex: new RegExp(`^(${shortened.join('|')})$`) } }
    : {};
  return (await minify(text, { module: true, ecma: 2022, compress, mangle })).code;
}

/** It changes only with its version, and takes the longest. */
async function turbo() {
  const folder = 'node_modules/@hotwired/turbo';
  const { version } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  const cached = `node_modules/.cache/turbo-${version}.min.js`;
  if (!existsSync(cached)) {
    const source = readFileSync(`${folder}/dist/turbo.es2017-esm.js`, 'utf8');
    mkdirSync('node_modules/.cache', { recursive: true });
    writeFileSync(
      cached,
      (await minify(source, { module: true, ecma: 2022, compress: { passes: 2 } })).code,
    );
  }
  return readFileSync(cached, 'utf8');
}

const scripts = {
  'turbo.js': await turbo(),
  'early.js': await bundle('lib/client/early.ts', { format: 'iife' }),
  'validation.js': await bundle('lib/client/forms/validation.ts'),
  'parts.js': await bundle('lib/client/forms/form-features.ts'),
  'pipes.js': await bundle('lib/client/render/pipe-renders.ts'),
  'errors.js': await bundle('lib/client/forms/errors.ts'),
  'refreshes.js': await bundle('lib/client/refresh/refreshes.ts'),
  'actions.js': await bundle('lib/client/actions/actions.ts'),
  'sort.js': await bundle('lib/client/lists/sort.ts'),
  'more.js': await bundle('lib/client/lists/more.ts'),
  // For the open pages of that release, whose client.js expects the script to start by itself.
  'parts-30fb7b2.js': readFileSync('scripts/parts-30fb7b2.js.txt', 'utf8'),
  'dev.js': await bundle('lib/client/dev/index.ts'),
};
const { 'turbo.js': turboScript, 'parts-30fb7b2.js': _frozen, ...ownScripts } = scripts;
// SortableJS shares no names with the client.
ownScripts['sort.js'] = await bundle('lib/client/lists/sort.ts', { external: ['sortablejs'] });
const shortened = internalNames(turboScript, Object.values(ownScripts));
scripts['client.js'] = await bundle('lib/client/served.ts', { shortened });
const lines = Object.entries(scripts).map(
  ([name, text]) => `  '${name}': '${brotliCompressSync(text).toString('base64')}',\n`,
);
writeFileSync(
  'lib/pages/scripts.generated.ts',
  `// Made by scripts/bundle.js: each script in Brotli, as base64.\nexport const SCRIPTS: Record<string, string> = {\n${lines.join('')}};\n`,
);
