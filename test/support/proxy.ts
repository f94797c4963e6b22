import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

/** A TCP proxy to a local port, with the faults of a real network. */
export async function startProxy(port: number) {
  const links = new Set<{ client: Socket; server: Socket; live: boolean }>();
  const proxy = {
    url: '',
    port: 0,
    target: port,
    /** Answers 503 to the connections whose first bytes match. */
    refuse: undefined as RegExp | undefined,
    refusals: 0,
    /** Milliseconds that each chunk takes to the server. */
    delay: 0,
    /** Ends every connection. */
    cut: () => links.forEach(({ client }) => client.destroy()),
    /** Open connections pass nothing more to their clients, and do not end. */
    silence: (which: (live: boolean) => boolean = () => true) =>
      links.forEach(({ client, server, live }) => which(live) && server.unpipe(client).resume()),
  };
  const listener = createServer((client) => {
    const server = connect(proxy.target, '127.0.0.1');
    const link = { client, server, live: false };
    links.add(link);
    for (const socket of [client, server]) socket.setNoDelay().on('error', () => {});
    client.on('close', () => links.delete(link) && server.destroy());
    server.on('close', () => client.end());
    server.pipe(client);
    client.on('data', (chunk: Buffer) => {
      const text = chunk.toString('latin1');
      link.live ||= /^GET \/turbo\/(ws|sse)/.test(text);
      if (proxy.delay) return void setTimeout(() => server.write(chunk), proxy.delay);
      if (!proxy.refuse?.test(text)) return void server.write(chunk);
      proxy.refusals++;
      client.end(
        'HTTP/1.1 503 Service Unavailable\r\nConnection: close\r\nContent-Length: 0\r\n\r\n',
      );
    });
  }).listen(0, '127.0.0.1');
  await once(listener, 'listening');
  onTestFinished(() => {
    listener.close();
    proxy.cut();
  });
  proxy.port = (listener.address() as AddressInfo).port;
  proxy.url = `http://127.0.0.1:${proxy.port}`;
  return proxy;
}
