"use strict";
var __decorate = (this && this.__decorate) || function (decorators, target, key, desc) {
    var c = arguments.length, r = c < 3 ? target : desc === null ? desc = Object.getOwnPropertyDescriptor(target, key) : desc, d;
    if (typeof Reflect === "object" && typeof Reflect.decorate === "function") r = Reflect.decorate(decorators, target, key, desc);
    else for (var i = decorators.length - 1; i >= 0; i--) if (d = decorators[i]) r = (c < 3 ? d(r) : c > 3 ? d(target, key, r) : d(target, key)) || r;
    return c > 3 && r && Object.defineProperty(target, key, r), r;
};
var __metadata = (this && this.__metadata) || function (k, v) {
    if (typeof Reflect === "object" && typeof Reflect.metadata === "function") return Reflect.metadata(k, v);
};
Object.defineProperty(exports, "__esModule", { value: true });
exports.SubscriptionHandlers = void 0;
const common_1 = require("@nestjs/common");
const core_1 = require("@nestjs/core");
const guarded_call_js_1 = require("./guarded-call.js");
const turbo_subscription_decorator_js_1 = require("./turbo-subscription.decorator.js");
/** The app's methods that have one decorator, by the names that they are for. */
let SubscriptionHandlers = class SubscriptionHandlers {
    discovery;
    scanner;
    call;
    decorator = 'TurboSubscription';
    handlers = new Map();
    prefixes = [];
    constructor(discovery, scanner, call) {
        this.discovery = discovery;
        this.scanner = scanner;
        this.call = call;
    }
    onModuleInit() {
        const providers = [...this.discovery.getProviders(), ...this.discovery.getControllers()];
        for (const provider of providers)
            if (!provider.isAlias)
                this.scan(provider);
        this.prefixes = [...this.handlers.keys()]
            .filter((pattern) => pattern.endsWith('*'))
            .map((pattern) => pattern.slice(0, -1))
            .toSorted((a, b) => b.length - a.length);
    }
    get all() {
        return [...this.handlers.values()];
    }
    /** The handler of this very name, else the one with the longest prefix. */
    find(name) {
        if (this.handlers.size === 0)
            return undefined;
        const prefix = this.prefixes.find((candidate) => name.startsWith(candidate));
        const byPrefix = prefix === undefined ? undefined : this.handlers.get(`${prefix}*`);
        return this.handlers.get(name) ?? byPrefix;
    }
    scan(provider) {
        const prototype = prototypeOf(provider);
        if (!prototype)
            return;
        for (const name of this.scanner.getAllMethodNames(prototype)) {
            const marked = (0, turbo_subscription_decorator_js_1.markOf)(this.decorator, prototype[name]);
            if (!marked)
                continue;
            const { pattern, options } = marked;
            const label = `${prototype.constructor.name}.${name}`;
            const rival = this.handlers.get(pattern);
            // A class that two modules provide is one handler.
            if (rival && (rival.prototype !== prototype || rival.label !== label)) {
                throw new Error(`${rival.label} and ${label} both have @${this.decorator}('${pattern}'). Keep one.`);
            }
            this.handlers.set(pattern, {
                label,
                prototype,
                options,
                run: (context) => this.call.run(provider, name, context.request, context),
            });
        }
    }
};
exports.SubscriptionHandlers = SubscriptionHandlers;
exports.SubscriptionHandlers = SubscriptionHandlers = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [core_1.DiscoveryService,
        core_1.MetadataScanner,
        guarded_call_js_1.GuardedCall])
], SubscriptionHandlers);
/** A request-scoped factory has made nothing yet, so only its token can say what it makes. */
function prototypeOf({ instance, token }) {
    const own = typeof instance === 'object' && instance !== null
        ? Object.getPrototypeOf(instance)
        : null;
    const declared = typeof token === 'function' && !own ? token.prototype : null;
    return (own ?? declared);
}
