import { Injectable } from '@nestjs/common';
import {
  ContextIdFactory,
  type DiscoveryService,
  ExternalContextCreator,
  ModuleRef,
} from '@nestjs/core';
import type { Request } from 'express';

export type Provider = ReturnType<DiscoveryService['getProviders']>[number];
type Method = (argument: unknown) => unknown;

/**
 * Calls a provider's method behind its guards and in the request's scope, as if it were a route.
 * It leans on `ExternalContextCreator`, which Nest exports for its own GraphQL package.
 */
@Injectable()
export class GuardedCall {
  constructor(
    private readonly contexts: ExternalContextCreator,
    private readonly moduleRef: ModuleRef,
  ) {}

  async run(
    provider: Provider,
    name: string,
    request: Request,
    argument: unknown,
  ): Promise<unknown> {
    const contextId = ContextIdFactory.getByRequest(request);
    let instance = provider.instance as Record<string, Method>;
    if (!provider.isDependencyTreeStatic() || provider.isTransient) {
      this.moduleRef.registerRequestByContextId(request, contextId);
      instance = await this.moduleRef.resolve(provider.token, contextId, { strict: false });
    }
    const method = instance[name]!;
    const guards = this.contexts.create(
      instance,
      standInFor(method),
      name,
      undefined,
      undefined,
      contextId,
      provider.id,
      { guards: true, interceptors: false, filters: false },
      'http',
    );
    await guards(request, request.res, request.next);
    return method.call(instance, argument);
  }
}

/** Shows guards the method's metadata. Nest would wait for the end of the real one's Observable. */
function standInFor(method: Method): () => void {
  const standIn = Object.defineProperty((): void => {}, 'name', { value: method.name });
  for (const key of Reflect.getMetadataKeys(method)) {
    Reflect.defineMetadata(key, Reflect.getMetadata(key, method), standIn);
  }
  return standIn;
}
