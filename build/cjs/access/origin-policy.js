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
exports.OriginPolicy = void 0;
const common_1 = require("@nestjs/common");
const host_js_1 = require("../config/host.js");
const settings_js_1 = require("../config/settings.js");
const values_js_1 = require("../streams/values.js");
const refusal_js_1 = require("./refusal.js");
/** Keeps other sites from opening connections with a visitor's cookies. */
let OriginPolicy = class OriginPolicy {
    host;
    allows;
    constructor({ options: { allowedOrigins = [] } }, host) {
        this.host = host;
        if (typeof allowedOrigins === 'function') {
            this.allows = allowedOrigins;
        }
        else {
            const listed = new Set(allowedOrigins.map(canonical));
            this.allows = (origin) => listed.has(canonical(origin));
        }
    }
    check(request) {
        const { origin, host } = request.headers;
        if (origin === undefined || this.isOwn(origin, request) || this.allows(origin) === true)
            return;
        throw new refusal_js_1.Refusal(403, `The origin ${(0, values_js_1.describe)(origin)} does not match the host ${(0, values_js_1.describe)(host)}. ` +
            'List it in allowedOrigins, or have the proxy pass the Host header on.');
    }
    /** Whether a URL is on the host that the browser sent this request to. */
    isOwn(url, request) {
        const parsed = URL.parse(url);
        if (!parsed || !/^https?:$/.test(parsed.protocol))
            return false;
        // Behind a proxy that ends TLS, an https page arrives over http. The reverse is a downgrade.
        const secure = 'encrypted' in request.socket || this.host.forwarded(request, 'proto') === 'https';
        if (secure && parsed.protocol === 'http:')
            return false;
        const host = this.host.forwarded(request, 'host') ?? request.headers.host;
        return URL.parse(`${parsed.protocol}//${host}`)?.host === parsed.host;
    }
};
exports.OriginPolicy = OriginPolicy;
exports.OriginPolicy = OriginPolicy = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [settings_js_1.TurboSettings,
        host_js_1.TurboHost])
], OriginPolicy);
function canonical(origin) {
    const url = URL.parse(origin);
    return url ? `${url.protocol}//${url.host}` : origin;
}
