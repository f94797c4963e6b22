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
exports.TurboHost = void 0;
const common_1 = require("@nestjs/common");
const core_1 = require("@nestjs/core");
const checks_js_1 = require("./checks.js");
const settings_js_1 = require("./settings.js");
/** The app that the module lives in, and where the module's endpoints are in it. */
let TurboHost = class TurboHost {
    adapterHost;
    config;
    settings;
    constructor(adapterHost, config, settings) {
        this.adapterHost = adapterHost;
        this.config = config;
        this.settings = settings;
    }
    /** Undefined in a worker, and in a testing module until it has an application. */
    get express() {
        const adapter = this.adapterHost.httpAdapter;
        if (!adapter)
            return undefined;
        if (adapter.getType() !== 'express') {
            throw new Error(`TurboModule needs @nestjs/platform-express, but this app runs on ${adapter.getType()}. ` +
                'Call NestFactory.create(AppModule) without an adapter.');
        }
        return adapter.getInstance();
    }
    get isProduction() {
        return (this.express?.get('env') ?? process.env.NODE_ENV) === 'production';
    }
    get reloads() {
        return !!this.settings.options.dev?.reload && !this.isProduction;
    }
    get server() {
        return this.express && this.adapterHost.httpAdapter.getHttpServer();
    }
    /**
     * An `X-Forwarded-…` header, if `trust proxy` vouches for its sender. A handshake never passes
     * Express, so `req.host` and its like are not there to do this.
     */
    forwarded(request, name) {
        const value = request.headers[`x-forwarded-${name}`];
        if (typeof value !== 'string')
            return undefined;
        const trust = this.express?.get('trust proxy fn');
        return trust?.(request.socket.remoteAddress, 0) ? value.split(',')[0]?.trim() : undefined;
    }
    /** The real path of an endpoint: under the global prefix, unless the app excludes it. */
    pathOf(endpoint) {
        const path = (0, settings_js_1.joinPath)(this.settings.path, endpoint);
        const excluded = this.config
            .getGlobalPrefixOptions()
            .exclude?.some(({ pathRegex }) => pathRegex.test(path));
        return excluded ? path : (0, settings_js_1.joinPath)(this.config.getGlobalPrefix(), path);
    }
    /** One of the app's paths as a browser has to ask for it, behind a proxy that strips a prefix. */
    publicPath(path, request) {
        const { proxyPrefix } = this.settings.options;
        if (proxyPrefix)
            return (0, settings_js_1.joinPath)(proxyPrefix, path);
        const forwarded = request && this.forwarded(request, 'prefix');
        if (!(0, checks_js_1.isPath)(forwarded))
            return path;
        // Some proxies send the header although they pass the prefix on.
        const prefix = `${(0, settings_js_1.joinPath)(forwarded)}/`;
        const ownPath = `${request.originalUrl?.split('?', 1)[0]}/`;
        return ownPath.startsWith(prefix) && path.startsWith(prefix) ? path : (0, settings_js_1.joinPath)(prefix, path);
    }
    /** The path that pages open a WebSocket on, if that is on. */
    get socketPath() {
        const { websocket } = this.settings;
        if (!websocket)
            return undefined;
        const { path = '*' } = websocket;
        return path === '*' ? this.pathOf('ws') : (0, settings_js_1.joinPath)(path) || '/';
    }
};
exports.TurboHost = TurboHost;
exports.TurboHost = TurboHost = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [core_1.HttpAdapterHost,
        core_1.ApplicationConfig,
        settings_js_1.TurboSettings])
], TurboHost);
