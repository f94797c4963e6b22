import { interleave, report, worker } from './harness.js';

async function start(...kinds) {
  const client = await worker('clients/requests.js');
  const ports = [];
  for (const kind of kinds) ports.push((await worker('servers/http.js', [kind])).port);
  return ports.map((port) => (method, path) => () => client.call(method, port, path));
}

async function compare(title, contenders) {
  const [first, ...others] = Object.keys(contenders);
  report(
    `${title}: answers in a second`,
    await interleave(contenders, 5),
    others.map((other) => [first, other]),
  );
}

export async function answers() {
  const [ours, peer, nest] = await start('turbo', 'hotwire-turbo-express', 'nest');
  const both = (path) => ({
    'nestjs-hotwire': ours('streams', path),
    'hotwire-turbo-express': peer('streams', path),
  });
  await compare('One row', {
    ...both('/row'),
    'Nest with a ready string': nest('streams', '/row'),
  });
  await compare('50 included rows', both('/rows'));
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

export async function page() {
  const [ours, plain] = await start('turbo', 'nest');
  await compare('A page with a layout, 50 rows and a source', {
    'nestjs-hotwire': ours('page'),
    'Nest with EJS': plain('page'),
  });
}
