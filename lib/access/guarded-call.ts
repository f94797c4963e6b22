import {
  type CanActivate,
  type ExecutionContext,
  ForbiddenException,
  Injectable,
  type Type,
} from '@nestjs/common';
import {
  ApplicationConfig,
  ContextIdFactory,
  type DiscoveryService,
  ModuleRef,
} from '@nestjs/core';
import type { Request } from 'express';
import { isObservable, lastValueFrom } from 'rxjs';

export type Provider = ReturnType<DiscoveryService['getProviders']>[number];
type Method = (argument: unknown) => unknown;
type Instance = Record<string, Method>;
type Guard = CanActivate | Type<CanActivate>;

interface RequestCalls {
  readonly guarded: { provider: Provider; name: string; instance: Promise<Instance> }[];
  resolving?: Promise<unknown>;
}

/**
 * Calls a provider's method behind its guards and in the request's scope, as if it were a route.
 *
 * It reads the metadata of `@UseGuards` itself. Nest's `ExternalContextCreator` skips without a word
 * any guard that it cannot find: those of factory and value providers, and on Nest 11 of controllers.
 */
@Injectable()
export class GuardedCall {
  private readonly calls = new WeakMap<Request, RequestCalls>();

  constructor(private readonly config: ApplicationConfig) {}

  /** Guards never see the argument, so they run once for a request, however often it calls. */
  async run(
    provider: Provider,
    name: string,
    request: Request,
    argument: unknown,
  ): Promise<unknown> {
    const calls: RequestCalls = this.calls.get(request) ?? { guarded: [] };
    this.calls.set(request, calls);
    let call = calls.guarded.find((each) => each.provider === provider && each.name === name);
    if (!call) {
      call = { provider, name, instance: this.guard(provider, name, request, calls) };
      calls.guarded.push(call);
    }
    const instance = await call.instance;
    return instance[name]!(argument);
  }

  private async guard(
    provider: Provider,
    name: string,
    request: Request,
    calls: RequestCalls,
  ): Promise<Instance> {
    const contextId = ContextIdFactory.getByRequest(request);
    const resolve = <T>(wrapper: Provider): Promise<T> => {
      // One at a time, since each says what `REQUEST` is in a context that they may share.
      const resolved = Promise.allSettled([calls.resolving]).then(() => {
        // As Nest's router does. A durable provider outlives the request, and must not be built from it.
        const value = wrapper.isDependencyTreeDurable()
          ? contextId.payload
          : Object.assign(request, contextId.payload);
        moduleOf(wrapper).registerRequestByContextId(value, contextId);
        return moduleOf(wrapper).resolve<T>(wrapper.token, contextId);
      });
      calls.resolving = resolved;
      return resolved;
    };

    const instance = await resolve<Instance>(provider);
    const method = instance[name]!;
    const context = httpContext(request, instance.constructor as unknown as Type, method);
    const check = async (guard: CanActivate): Promise<void> => {
      const answer = await guard.canActivate(context);
      if (!(isObservable(answer) ? await lastValueFrom(answer) : answer))
        throw new ForbiddenException();
    };

    for (const guard of this.config.getGlobalGuards()) await check(guard);
    for (const wrapper of this.config.getGlobalRequestGuards()) await check(await resolve(wrapper));
    for (const guard of [...guardsOf(instance.constructor), ...guardsOf(method)]) {
      const registered = typeof guard === 'function' && provider.host!.injectables.get(guard);
      if (typeof guard !== 'function') await check(guard);
      else if (registered) await check(await resolve(registered));
      else await check(await moduleOf(provider).create(guard, contextId));
    }
    return instance;
  }
}

function moduleOf({ host }: Provider): ModuleRef {
  return host!.getProviderByKey<ModuleRef>(ModuleRef).instance;
}

function guardsOf(target: object): Guard[] {
  return (Reflect.getMetadata('__guards__', target) as Guard[] | undefined) ?? [];
}

function httpContext(request: Request, type: Type, method: Method): ExecutionContext {
  const values = [request, request.res, request.next];
  const at = (index: number) => (): never => values[index] as never;
  return {
    getType: () => 'http' as never,
    getClass: () => type,
    getHandler: () => method,
    getArgs: () => values as never,
    getArgByIndex: (index) => at(index)(),
    switchToHttp: () => ({ getRequest: at(0), getResponse: at(1), getNext: at(2) }),
    switchToRpc: () => ({ getData: at(0), getContext: at(1) }),
    switchToWs: () => ({ getClient: at(0), getData: at(1), getPattern: () => '' }),
  };
}
