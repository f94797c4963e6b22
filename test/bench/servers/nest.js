import { Controller, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';

/** A controller from `{ name: [handler, ...decorators] }`, since Node runs no decorator syntax. */
export function controller(handlers) {
  class Routes {}
  for (const [name, [value, ...decorators]] of Object.entries(handlers)) {
    Routes.prototype[name] = Object.defineProperty(value, 'name', { value: name });
    for (const decorate of decorators) decorate(Routes.prototype, name, { value });
  }
  Controller()(Routes);
  return Routes;
}

export async function nestApp(metadata, main) {
  class App {}
  Module(metadata)(App);
  const app = await NestFactory.create(App, { logger: ['error'] });
  main?.(app);
  await app.listen(0, '127.0.0.1');
  return app;
}

export async function portOf(server) {
  if (!server.listening) await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  return server.address().port;
}
