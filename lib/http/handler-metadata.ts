import type { ExecutionContext } from '@nestjs/common';

/**
 * What Nest's decorators wrote on a handler. The keys are copied, because the package's entry point
 * does not export them; the spec beside this file fails if Nest changes one.
 */
export interface HandlerMetadata {
  readonly render?: string;
  readonly redirect?: { readonly url: string; readonly statusCode?: number };
  /** The handler takes `@Res()` or `@Next()`, so Nest will send nothing. */
  readonly ownsResponse: boolean;
  /** The class of the `@Body()` parameter. */
  readonly bodyType?: unknown;
}

const [RESPONSE, NEXT, BODY] = ['1:', '2:', '3:'];

export function redirectOf(handler: object): HandlerMetadata['redirect'] {
  return Reflect.getMetadata('__redirect__', handler) as HandlerMetadata['redirect'];
}

export function metadataOf(
  context: Pick<ExecutionContext, 'getClass' | 'getHandler'>,
): HandlerMetadata {
  const [type, handler] = [context.getClass(), context.getHandler()];
  const parameters = Object.entries<{ index: number; data?: unknown }>(
    Reflect.getMetadata('__routeArguments__', type, handler.name) ?? {},
  );
  const body = parameters.find(([key, { data }]) => key.startsWith(BODY) && !data);
  const types = Reflect.getMetadata('design:paramtypes', type.prototype, handler.name) as
    unknown[] | undefined;
  return {
    render: Reflect.getMetadata('__renderTemplate__', handler) as string | undefined,
    redirect: redirectOf(handler),
    ownsResponse:
      parameters.some(([key]) => key.startsWith(RESPONSE) || key.startsWith(NEXT)) &&
      !Reflect.getMetadata('__responsePassthrough__', type, handler.name),
    bodyType: body && types?.[body[1].index],
  };
}
