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
exports.BrowserScripts = void 0;
const node_crypto_1 = require("node:crypto");
const node_zlib_1 = require("node:zlib");
const common_1 = require("@nestjs/common");
const host_js_1 = require("../config/host.js");
const scripts_generated_js_1 = require("./scripts.generated.js");
/**
 * Serves Turbo and the browser element, ahead of guards, since a login page needs them too. The
 * URLs carry no version: after a deploy, a Turbo visit would load a second Turbo beside the first.
 */
let BrowserScripts = class BrowserScripts {
    host;
    loaded = new Map();
    constructor(host) {
        this.host = host;
    }
    /** Says whether the request was for a script. */
    serve(request, response) {
        const name = Object.keys(scripts_generated_js_1.SCRIPTS).find((each) => request.path === this.host.pathOf(each));
        if (!name)
            return false;
        const script = this.loaded.get(name) ?? this.load(name);
        this.loaded.set(name, script);
        const encoding = ['br', 'gzip'].find((each) => request.acceptsEncodings(each));
        if (encoding)
            response.set('Content-Encoding', encoding);
        response.vary('Accept-Encoding').set({
            'Content-Type': 'text/javascript; charset=utf-8',
            'Cache-Control': 'no-cache',
            ETag: script.etag,
        });
        response.send(script.bodies[encoding ?? 'identity']);
        return true;
    }
    load(name) {
        const stored = Buffer.from(scripts_generated_js_1.SCRIPTS[name], 'base64');
        // Outside production the element brings its warnings along.
        const head = name === 'client.js' && !this.host.isProduction
            ? `import'./dev.js${this.host.reloads ? '?reload' : ''}';`
            : '';
        const identity = Buffer.concat([Buffer.from(head), (0, node_zlib_1.brotliDecompressSync)(stored)]);
        const br = head
            ? (0, node_zlib_1.brotliCompressSync)(identity, { params: { [node_zlib_1.constants.BROTLI_PARAM_QUALITY]: 9 } })
            : stored;
        const etag = `W/"${(0, node_crypto_1.createHash)('sha256').update(identity).digest('base64url')}"`;
        return { bodies: { br, gzip: (0, node_zlib_1.gzipSync)(identity, { level: 9 }), identity }, etag };
    }
};
exports.BrowserScripts = BrowserScripts;
exports.BrowserScripts = BrowserScripts = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [host_js_1.TurboHost])
], BrowserScripts);
