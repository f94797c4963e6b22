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
exports.ViewHelpers = void 0;
const common_1 = require("@nestjs/common");
const stream_signer_js_1 = require("../access/stream-signer.js");
const checks_js_1 = require("../config/checks.js");
const host_js_1 = require("../config/host.js");
const settings_js_1 = require("../config/settings.js");
const dom_id_js_1 = require("../streams/dom-id.js");
const markup_js_1 = require("../streams/markup.js");
const stream_action_js_1 = require("../streams/stream-action.js");
const stream_name_js_1 = require("../streams/stream-name.js");
const turbo_builder_js_1 = require("../streams/turbo-builder.js");
const values_js_1 = require("../streams/values.js");
const meta_tags_js_1 = require("./meta-tags.js");
const scope_js_1 = require("./scope.js");
const SOURCE_RULES = {
    ...stream_signer_js_1.SIGN_RULES,
    transport: ["'websocket' or 'sse'", (value) => value === 'websocket' || value === 'sse'],
    attributes: ['an object', values_js_1.isRecord],
};
/** What may stand among the options as an attribute. Any other key is taken for a mistake. */
const ATTRIBUTE = /^(id|class|style|title|role|hidden|(data|aria)-.+)$/;
/** The functions that every view can call. */
let ViewHelpers = class ViewHelpers {
    settings;
    host;
    signer;
    more;
    constructor(settings, host, signer) {
        this.settings = settings;
        this.host = host;
        this.signer = signer;
    }
    add(more) {
        this.more = more;
    }
    for(context, render, scope) {
        const helpers = {
            [scope_js_1.HELPERS]: true,
            domId: dom_id_js_1.domId,
            turbo: new turbo_builder_js_1.TurboBuilder([], render),
            turboStreamFrom: (...values) => this.source(context, values),
            turboCursor: () => context.cursor ?? '',
            turboScripts: (attributes) => this.scripts(context, attributes),
            turboFrame: (id, attributes, content) => frame(render, id, attributes, content),
            turboMeta: (options) => {
                const tags = (0, meta_tags_js_1.metaTags)(options);
                context.head?.push(tags);
                return context.head ? '' : tags;
            },
        };
        return Object.assign(helpers, this.more?.(context, scope));
    }
    source(context, values) {
        const [parts, given] = (0, stream_name_js_1.splitOptions)(values);
        const entries = Object.entries(given);
        const options = Object.fromEntries(entries.filter(([key]) => !ATTRIBUTE.test(key)));
        (0, checks_js_1.check)('turboStreamFrom', options, SOURCE_RULES);
        context.onSource?.();
        const name = (0, stream_name_js_1.streamName)(parts, this.settings.limits.nameLength);
        const socketPath = options.transport === 'sse' ? undefined : this.host.socketPath;
        const tag = (0, markup_js_1.openTag)('turbo-live-source', {
            ...Object.fromEntries(entries.filter(([key]) => ATTRIBUTE.test(key))),
            ...options.attributes,
            token: this.signer.sign(name, options),
            // A broadcast that holds a source for its own stream must not be replayed to that source.
            // With no cursor, the element starts at the message that brought it.
            cursor: name === context.stream ? undefined : context.cursor,
            request: context.requestId,
            posted: context.posted,
            sse: this.host.publicPath(this.host.pathOf('sse'), context.request),
            ws: socketPath && this.host.publicPath(socketPath, context.request),
        });
        return `${tag}</turbo-live-source>`;
    }
    scripts({ request }, attributes) {
        return ['turbo.js', 'client.js']
            .map((file) => (0, markup_js_1.openTag)('script', {
            type: 'module',
            src: this.host.publicPath(this.host.pathOf(file), request),
            ...attributes,
        }))
            .map((tag) => `${tag}</script>`)
            .join('');
    }
};
exports.ViewHelpers = ViewHelpers;
exports.ViewHelpers = ViewHelpers = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [settings_js_1.TurboSettings,
        host_js_1.TurboHost,
        stream_signer_js_1.StreamSigner])
], ViewHelpers);
function frame(render, subject, attributes, content) {
    const id = (0, values_js_1.isRecord)(subject) ? (0, dom_id_js_1.domId)(subject) : subject;
    if (!(0, checks_js_1.isText)(id) || (attributes !== undefined && !(0, values_js_1.isRecord)(attributes))) {
        throw new TypeError(`turboFrame takes (id, attributes, content), but got ${(0, values_js_1.describe)(id)} and ${(0, values_js_1.describe)(attributes)}.`);
    }
    if (content !== undefined)
        (0, stream_action_js_1.checkContent)(content, 'turboFrame');
    return `${(0, markup_js_1.openTag)('turbo-frame', { id, ...attributes })}${(0, stream_action_js_1.renderContent)(content, render)}</turbo-frame>`;
}
