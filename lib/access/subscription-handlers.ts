import { Injectable, type OnModuleInit } from '@nestjs/common';
import { DiscoveryService, MetadataScanner } from '@nestjs/core';
import { GuardedCall, type Provider } from './guarded-call.js';
import { markOf, type SubscriptionContext } from './turbo-subscription.decorator.js';

export interface SubscriptionHandler {
  /** `OrdersAccess.orders` */
  readonly label: string;
  readonly prototype: object;
  /** What its decorator was given besides the name. */
  readonly options: unknown;
  run(context: SubscriptionContext): Promise<unknown>;
}

/** The app's methods that have one decorator, by the names that they are for. */
@Injectable()
export class SubscriptionHandlers implements OnModuleInit {
  protected readonly decorator: string = 'TurboSubscription';
  private readonly handlers = new Map<string, SubscriptionHandler>();
  private prefixes: string[] = [];

  constructor(
    private readonly discovery: DiscoveryService,
    private readonly scanner: MetadataScanner,
    private readonly call: GuardedCall,
  ) {}

  onModuleInit(): void {
    const providers = [...this.discovery.getProviders(), ...this.discovery.getControllers()];
    for (const provider of providers) if (!provider.isAlias) this.scan(provider);
    this.prefixes = [...this.handlers.keys()]
      .filter((pattern) => pattern.endsWith('*'))
      .map((pattern) => pattern.slice(0, -1))
      .toSorted((a, b) => b.length - a.length);
  }

  get all(): SubscriptionHandler[] {
    return [...this.handlers.values()];
  }

  /** The handler of this very name, else the one with the longest prefix. */
  find(name: string): SubscriptionHandler | undefined {
    if (this.handlers.size === 0) return undefined;
    const prefix = this.prefixes.find((candidate) => name.startsWith(candidate));
    const byPrefix = prefix === undefined ? undefined : this.handlers.get(`${prefix}*`);
    return this.handlers.get(name) ?? byPrefix;
  }

  private scan(provider: Provider): void {
    const prototype = prototypeOf(provider);
    if (!prototype) return;
    for (const name of this.scanner.getAllMethodNames(prototype)) {
      const marked = markOf(this.decorator, prototype[name]!);
      if (!marked) continue;
      const { pattern, options } = marked;
      const label = `${prototype.constructor.name}.${name}`;
      const rival = this.handlers.get(pattern);
      // A class that two modules provide is one handler.
      if (rival && (rival.prototype !== prototype || rival.label !== label)) {
        throw new Error(
          `${rival.label} and ${label} both have @${this.decorator}('${pattern}'). Keep one.`,
        );
      }
      this.handlers.set(pattern, {
        label,
        prototype,
        options,
        run: (context) => this.call.run(provider, name, context.request, context),
      });
    }
  }
}

/** A request-scoped factory has made nothing yet, so only its token can say what it makes. */
function prototypeOf({ instance, token }: Provider): Record<string, object> | null {
  const own =
    typeof instance === 'object' && instance !== null
      ? (Object.getPrototypeOf(instance) as object | null)
      : null;
  const declared: unknown = typeof token === 'function' && !own ? token.prototype : null;
  return (own ?? declared) as Record<string, object> | null;
}
