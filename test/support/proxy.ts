import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';

/** A TCP proxy to a local port, with the faults of a real network. */
export async function startProxy(port: number) {
  const links = new Set<{ client: Socket; live: boolean; silent: boolean }>();
  const proxy = {
    url: '',
    port: 0,
    target: port,
    /** Answers 503 to the connections whose first bytes match. */
    refuse: undefined as RegExp | undefined,
    refusals: 0,
    /** Milliseconds that each chunk takes to the server. */
    delay: 0,
    /** Milliseconds that each chunk of an HTTP answer takes back, and of a live connection. */
    latency: { answers: 0, live: 0 },
    /** Live connections that were opened. */
    opened: 0,
    /** Ends every connection. */
    cut: () => links.forEach(({ client }) => client.destroy()),
    /** Open connections pass nothing more to their clients, and do not end. */
    silence: (which: (live: boolean) => boolean = () => true) =>
      links.forEach((link) => (link.silent ||= which(link.live))),
    cutLive: () => links.forEach(({ client, live }) => live && client.destroy()),
  };
  const listener = createServer((client) => {
    const server = connect(proxy.target, '127.0.0.1');
    const link = { client, live: false, silent: false };
    links.add(link);
    for (const socket of [client, server]) socket.setNoDelay().on('error', () => {});
    client.on('close', () => links.delete(link) && server.destroy());
    let sent = Promise.resolve();
    const pass = (send: () => void) => {
      const latency = proxy.latency[link.live ? 'live' : 'answers'];
      const due = latency ? sleep(latency) : undefined;
      sent = sent.then(() => due).then(send);
    };
    server.on('close', () => pass(() => client.end()));
    server.on('data', (chunk: Buffer) => link.silent || pass(() => client.write(chunk)));
    client.on('data', (chunk: Buffer) => {
      const text = chunk.toString('latin1');
      if (/^GET \/turbo\/(ws|sse)/.test(text)) {
        link.live = true;
        proxy.opened++;
      }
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
