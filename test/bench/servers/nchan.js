import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { Agent, createServer, request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { message } from '../message.js';
import { portOf } from './nest.js';

const MODULE = process.env.NCHAN_MODULE ?? '/usr/lib/nginx/modules/ngx_nchan_module.so';

/** An nginx with one worker. Only that worker's CPU time counts, not that of the publisher. */
export async function startNchan() {
  if (!existsSync(MODULE))
    throw new Error(`There is no ${MODULE}. Install libnginx-mod-nchan, or set NCHAN_MODULE.`);
  const probe = createServer();
  const port = await portOf(probe);
  probe.close();
  const folder = mkdtempSync(join(tmpdir(), 'nchan-'));
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];
  writeFileSync(
    join(folder, 'nginx.conf'),
    `load_module ${MODULE}; daemon off; worker_processes 1; pid ${folder}/pid; error_log stderr emerg;
    events { worker_connections 16000; }
    http {
      access_log off; keepalive_requests 1000000;
      ${temporary.map((name) => `${name}_temp_path ${folder}/${name};`).join(' ')}
      server {
        listen 127.0.0.1:${port};
        location /pub { nchan_publisher; nchan_channel_id $arg_id; nchan_message_buffer_length 1000; }
        location /sub {
          nchan_subscriber; nchan_channel_id $arg_ids; nchan_channel_id_split_delimiter ",";
          nchan_subscriber_first_message newest;
        }
      }
    }`,
  );
  const flags = ['-e', 'stderr', '-c', join(folder, 'nginx.conf')];
  const nginx = spawn(process.env.NGINX_PATH ?? '/usr/sbin/nginx', flags, { stdio: 'inherit' });
  process.on('exit', () => {
    nginx.kill();
    rmSync(folder, { recursive: true });
  });
  await sleep(500);
  const worker = readFileSync(`/proc/${nginx.pid}/task/${nginx.pid}/children`, 'utf8').trim();
  const agent = new Agent({ keepAlive: true });
  return {
    port,
    cpu: () => Number.parseInt(readFileSync(`/proc/${worker}/schedstat`, 'utf8')) / 1000,
    async send(name) {
      const posting = request({
        agent,
        host: '127.0.0.1',
        port,
        method: 'POST',
        path: `/pub?id=${name}`,
      });
      const [response] = await once(posting.end(message()), 'response');
      await once(response.resume(), 'end');
    },
  };
}
