import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith } from './files.js';
import { freePort, start } from './processes.js';
import { pathOf } from './programs.js';

/** An nginx with the manual's headers and a cache named `pages`. Resolves with its URL. */
export async function startNginx(locations: string) {
  const port = await freePort();
  await runNginx(`map $http_upgrade $connection_upgrade { default upgrade; '' ''; }
    server {
      listen 127.0.0.1:${port};
      proxy_http_version 1.1;
      proxy_set_header Upgrade $http_upgrade;
      proxy_set_header Connection $connection_upgrade;
      proxy_set_header Host $http_host;
      ${locations}
    }`);
  return `http://127.0.0.1:${port}`;
}

/** An nginx with this in its `http` block. */
export async function runNginx(http: string) {
  const folder = folderWith();
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];
  const config = join(folder, 'nginx.conf');
  writeFileSync(
    config,
    `daemon off; master_process off; pid ${folder}/pid; error_log stderr notice; events {}
    http {
      access_log off;
      ${temporary.map((name) => `${name}_temp_path ${folder}/${name};`).join(' ')}
      proxy_cache_path ${folder}/cache keys_zone=pages:1m;
      ${http}
    }`,
  );
  await start(pathOf('nginx')!, ['-e', 'stderr', '-c', config], /getrlimit|OS: /);
}
