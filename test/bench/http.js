import { interleave, report, worker } from './harness.js';

async function start(...kinds) {
  const client = await worker('clients/requests.js');
  const ports = [];
  for (const kind of kinds) ports.push((await worker('servers/http.js', [kind])).port);
  return ports.map((port) => (method, path) => () => client.call(method, port, path));
}

async function compare(title, contenders) {
  report(`${title}: answers in a second`, await interleave(contenders), [Object.keys(contenders)]);
}

export async function answers() {
  const [ours, peer] = await start('turbo', 'hotwire-turbo-express');
  for (const [title, path] of [
    ['One row', '/row'],
    ['50 included rows', '/rows'],
  ]) {
    await compare(title, {
      'nestjs-hotwire': ours('streams', path),
      'hotwire-turbo-express': peer('streams', path),
    });
  }
}

export async function bystander() {
  const [ours, plain] = await start('turbo', 'nest');
  await compare('A JSON route', { 'with the module': ours('json'), without: plain('json') });
}

export async function routes() {
  const [ours] = await start('turbo');
  await compare('Route messages', {
    'route messages': ours('route'),
    'keep-alive HTTP': ours('json'),
  });
}
