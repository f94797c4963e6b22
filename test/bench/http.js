import { interleave, report, worker } from './harness.js';

async function start(...kinds) {
  const client = await worker('clients/requests.js');
  const ports = [];
  for (const kind of kinds) ports.push((await worker('servers/http.js', [kind])).port);
  return ports.map((port) => (method, path) => () => client.call(method, port, path));
}

async function compare(title, contenders, times = 20) {
  const [first, ...others] = Object.keys(contenders);
  report(
    `${title}: answers in a second`,
    await interleave(contenders, times),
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

/** Two processes of one program differ by a few percent, so three of each kind take turns. */
export async function bystander() {
  const servers = await start('turbo', 'nest', 'turbo', 'nest', 'turbo', 'nest');
  const inTurns = (first) => {
    let turn = 0;
    return () => servers[first + (turn++ % 3) * 2]('json')();
  };
  const contenders = { 'with the module': inTurns(0), without: inTurns(1) };
  await compare('A JSON route', contenders, 60);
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
