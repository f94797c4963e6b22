import { Controller, Inject, Req, RequestMapping, RequestMethod } from '@nestjs/common';
import { TurboBroadcaster } from 'nestjs-hotwire';

type Handler = (request: any, broadcaster: TurboBroadcaster) => unknown;
export type Routes = Record<string, [...MethodDecorator[], Handler]>;

/** A controller from `{ 'POST /x': [...decorators, handler] }`. */
export function controllerOf(routes: Routes, Broadcaster = TurboBroadcaster) {
  @Controller()
  class Site {
    constructor(@Inject(Broadcaster) readonly broadcaster: TurboBroadcaster) {}
  }
  for (const [index, [route, steps]] of Object.entries(routes).entries()) {
    const [verb, path] = route.split(' ') as ['GET', string];
    const name = `route${index}`;
    const { [name]: value } = {
      [name](this: Site, request: unknown) {
        return (steps.at(-1) as Handler)(request, this.broadcaster);
      },
    };
    const mapping = RequestMapping({ path, method: RequestMethod[verb] });
    Object.assign(Site.prototype, { [name]: value });
    Req()(Site.prototype, name, 0);
    for (const decorate of [...(steps.slice(0, -1) as MethodDecorator[]).toReversed(), mapping])
      decorate(Site.prototype, name, { value });
  }
  return Site;
}
