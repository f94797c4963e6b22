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
exports.StreamSigner = exports.SIGN_RULES = void 0;
exports.looksLikeToken = looksLikeToken;
const node_crypto_1 = require("node:crypto");
const common_1 = require("@nestjs/common");
const settings_js_1 = require("../config/settings.js");
const values_js_1 = require("../streams/values.js");
exports.SIGN_RULES = { expiresIn: ['a number of milliseconds', Number.isFinite] };
// A space is a "+" of the base64 that someone put in a URL without encoding it.
const TOKEN = /^([A-Za-z\d+/ ]+={0,2})--([\da-f]{64})$/;
const REMEMBERED = 1000;
function looksLikeToken(text) {
    return TOKEN.test(text);
}
/** Makes and checks tokens: `base64(json)--hex(hmac)`, the format of Rails and AnyCable. */
let StreamSigner = class StreamSigner {
    secrets;
    /** What the tokens last found genuine say, since many pages show the same ones. */
    genuine = new Map();
    constructor({ options: { secret } }) {
        this.secrets = (0, values_js_1.listOf)(secret ?? (0, node_crypto_1.randomBytes)(32).toString('hex'));
        if (secret === undefined && process.env.NODE_ENV === 'production') {
            new common_1.Logger('TurboModule').warn('No "secret" is set, so the tokens in open pages end with this process.');
        }
    }
    sign(name, { expiresIn } = {}) {
        const claim = expiresIn === undefined ? name : { name, expires: Date.now() + expiresIn };
        const payload = Buffer.from(JSON.stringify(claim)).toString('base64');
        return `${payload}--${digest(this.secrets[0], payload).toString('hex')}`;
    }
    /** Tells equal texts from different ones, and nothing else about them. */
    fingerprint(text) {
        return digest(this.secrets[0], `fingerprint ${text}`).toString('base64url', 0, 12);
    }
    /** The name in a token that is genuine and has not expired. */
    verify(token) {
        const known = this.genuine.get(token);
        if (known)
            return nameIn(known);
        const [, encoded, signature] = TOKEN.exec(token) ?? [];
        if (!encoded || !signature)
            return undefined;
        const payload = encoded.replaceAll(' ', '+');
        const given = Buffer.from(signature, 'hex');
        const genuine = this.secrets.some((secret) => (0, node_crypto_1.timingSafeEqual)(digest(secret, payload), given));
        if (!genuine)
            return undefined;
        if (this.genuine.size >= REMEMBERED)
            this.genuine.clear();
        const claim = claimIn(payload);
        this.genuine.set(token, claim);
        return nameIn(claim);
    }
};
exports.StreamSigner = StreamSigner;
exports.StreamSigner = StreamSigner = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [settings_js_1.TurboSettings])
], StreamSigner);
function digest(secret, payload) {
    return (0, node_crypto_1.createHmac)('sha256', secret).update(payload).digest();
}
function claimIn(payload) {
    try {
        return JSON.parse(Buffer.from(payload, 'base64').toString());
    }
    catch {
        return undefined; // Something else that was signed with the same secret.
    }
}
function nameIn(claim) {
    if ((0, values_js_1.isRecord)(claim))
        claim = Number(claim.expires) > Date.now() ? claim.name : undefined;
    return typeof claim === 'string' && claim !== '' ? claim : undefined;
}
