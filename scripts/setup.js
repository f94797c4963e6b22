// Installs the locked packages, unless they are there: those of the build and the sample, or with
// `--tools` also those of test/tools. Nothing else is installed yet when this runs.
import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const hasTools = process.argv.includes('--tools');
const read = (file) => (existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : {});
const locked = read('package-lock.json').packages;

const isInstalled = (name) =>
  read(`node_modules/${name}/package.json`).version === locked[`node_modules/${name}`].version;
const namesIn = (folder) =>
  Object.keys({ ...locked[folder].dependencies, ...locked[folder].devDependencies });

if (![...namesIn(''), ...(hasTools ? namesIn('test/tools') : [])].every(isInstalled)) {
  const tools = hasTools ? '--workspaces --include-workspace-root' : '';
  execSync(`npm ci --include=dev --ignore-scripts --no-audit ${tools}`, { stdio: 'inherit' });
}
