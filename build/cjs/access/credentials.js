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
exports.Credentials = void 0;
const common_1 = require("@nestjs/common");
const settings_js_1 = require("../config/settings.js");
const stream_signer_js_1 = require("./stream-signer.js");
/** Our own cookies, and those that analytics and load balancers change with every page. */
const NO_CREDENTIAL = /^(turbo_|_ga|_gid|_fbp|_pk_|_hj|__cf|AWSALB)/;
const ANONYMOUS = '-';
/**
 * Fingerprints whatever may say who a browser is. A socket keeps the cookies that it was opened with,
 * so a page compares fingerprints to learn when it has to connect anew.
 */
let Credentials = class Credentials {
    settings;
    signer;
    constructor(settings, signer) {
        this.settings = settings;
        this.signer = signer;
    }
    /** As they will be once the browser has taken these `Set-Cookie` headers. */
    fingerprint(request, setCookies = []) {
        const cookies = new Map((request.headers.cookie ?? '').split(';').map(nameAndValue));
        for (const header of setCookies) {
            const [name, value] = nameAndValue(header.split(';', 1)[0]);
            cookies.set(name, isExpired(header) ? '' : value);
        }
        const facts = [...cookies]
            .filter(([name, value]) => value && !NO_CREDENTIAL.test(name))
            .map((cookie) => cookie.join('='))
            .toSorted()
            .concat(this.knownToServer(request));
        return facts.length > 0 ? this.signer.fingerprint(facts.join('\n')) : ANONYMOUS;
    }
    /** A login may change the session and leave its cookie as it was. */
    knownToServer(request) {
        try {
            const session = 'session' in request &&
                JSON.stringify({
                    ...Reflect.get(request, 'session'),
                    cookie: undefined,
                });
            const user = this.settings.options.identify?.(request) ?? '';
            return [!session || session === '{}' ? '' : session, String(user)].filter(Boolean);
        }
        catch {
            return []; // `identify` is written for connections, and may need what their guards set.
        }
    }
};
exports.Credentials = Credentials;
exports.Credentials = Credentials = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [settings_js_1.TurboSettings,
        stream_signer_js_1.StreamSigner])
], Credentials);
function nameAndValue(cookie) {
    const at = cookie.indexOf('=');
    return [cookie.slice(0, Math.max(at, 0)).trim(), cookie.slice(at + 1).trim()];
}
function isExpired(setCookie) {
    const [, maxAge] = /;\s*max-age=(-?\d+)/i.exec(setCookie) ?? [];
    const [, expires = ''] = /;\s*expires=([^;]+)/i.exec(setCookie) ?? [];
    return maxAge ? Number(maxAge) <= 0 : Date.parse(expires) <= Date.now();
}
