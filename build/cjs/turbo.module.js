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
var __param = (this && this.__param) || function (paramIndex, decorator) {
    return function (target, key) { decorator(target, key, paramIndex); }
};
Object.defineProperty(exports, "__esModule", { value: true });
exports.TurboModule = void 0;
const common_1 = require("@nestjs/common");
const core_1 = require("@nestjs/core");
const access_policy_js_1 = require("./access/access-policy.js");
const credentials_js_1 = require("./access/credentials.js");
const guarded_call_js_1 = require("./access/guarded-call.js");
const origin_policy_js_1 = require("./access/origin-policy.js");
const stream_signer_js_1 = require("./access/stream-signer.js");
const subscription_handlers_js_1 = require("./access/subscription-handlers.js");
const handler_setup_js_1 = require("./answers/handler-setup.js");
const invalid_forms_js_1 = require("./answers/invalid-forms.js");
const result_interceptors_js_1 = require("./answers/result-interceptors.js");
const stream_responder_js_1 = require("./answers/stream-responder.js");
const current_request_js_1 = require("./broadcast/current-request.js");
const holds_js_1 = require("./broadcast/holds.js");
const losses_js_1 = require("./broadcast/losses.js");
const pipes_js_1 = require("./broadcast/pipes.js");
const publisher_js_1 = require("./broadcast/publisher.js");
const shutdown_js_1 = require("./broadcast/shutdown.js");
const statistics_js_1 = require("./broadcast/statistics.js");
const stream_sender_js_1 = require("./broadcast/stream-sender.js");
const turbo_broadcaster_js_1 = require("./broadcast/turbo-broadcaster.js");
const host_js_1 = require("./config/host.js");
const settings_js_1 = require("./config/settings.js");
const admission_js_1 = require("./delivery/admission.js");
const connections_js_1 = require("./delivery/connections.js");
const current_states_js_1 = require("./delivery/current-states.js");
const fanout_js_1 = require("./delivery/fanout.js");
const flusher_js_1 = require("./delivery/flusher.js");
const nest_sse_js_1 = require("./delivery/nest-sse.js");
const page_connections_js_1 = require("./delivery/page-connections.js");
const relays_js_1 = require("./delivery/relays.js");
const slow_clients_js_1 = require("./delivery/slow-clients.js");
const json_connections_js_1 = require("./envelopes/json-connections.js");
const answer_headers_js_1 = require("./express/answer-headers.js");
const route_order_js_1 = require("./express/route-order.js");
const stand_ins_js_1 = require("./express/stand-ins.js");
const form_bodies_js_1 = require("./forms/form-bodies.js");
const helpers_js_1 = require("./forms/helpers.js");
const live_validation_js_1 = require("./forms/live-validation.js");
const broadcast_log_js_1 = require("./log/broadcast-log.js");
const browser_scripts_js_1 = require("./pages/browser-scripts.js");
const csrf_js_1 = require("./pages/csrf.js");
const error_pages_js_1 = require("./pages/error-pages.js");
const pages_js_1 = require("./pages/pages.js");
const reloader_js_1 = require("./pages/reloader.js");
const turbo_exception_filter_js_1 = require("./pages/turbo-exception.filter.js");
const local_members_js_1 = require("./presence/local-members.js");
const member_lists_js_1 = require("./presence/member-lists.js");
const presence_handlers_js_1 = require("./presence/presence-handlers.js");
const presence_js_1 = require("./presence/presence.js");
const roster_js_1 = require("./presence/roster.js");
const sse_transport_js_1 = require("./sse/sse-transport.js");
const turbo_connection_controller_js_1 = require("./sse/turbo-connection.controller.js");
const turbo_setup_js_1 = require("./turbo.setup.js");
const turbo_renderer_js_1 = require("./views/turbo-renderer.js");
const view_engines_js_1 = require("./views/view-engines.js");
const view_helpers_js_1 = require("./views/view-helpers.js");
const views_js_1 = require("./views/views.js");
const ws_gateway_js_1 = require("./websocket/ws.gateway.js");
// Nest prints this description when the module is imported without `forRoot`.
const CONTROLLER = Symbol('import TurboModule.forRoot(), not TurboModule');
const { ConfigurableModuleClass, MODULE_OPTIONS_TOKEN, OPTIONS_TYPE } = new common_1.ConfigurableModuleBuilder({ moduleName: 'Turbo' })
    .setClassMethodName('forRoot')
    .setFactoryMethodName('createTurboOptions')
    .setExtras({ isGlobal: true }, (definition, { isGlobal = true }) => {
    const controller = (0, turbo_connection_controller_js_1.connectionController)();
    return {
        ...definition,
        global: isGlobal,
        controllers: [controller],
        providers: [...(definition.providers ?? []), { provide: CONTROLLER, useValue: controller }],
    };
})
    .build();
/**
 * Hotwire Turbo for a Nest app on Express. Import it once; it is global.
 *
 * @example
 * TurboModule.forRoot({ views: 'views', layout: 'layout' });
 */
let TurboModule = class TurboModule extends ConfigurableModuleClass {
    controller;
    settings;
    express;
    errors;
    interceptors;
    handlers;
    routeOrder;
    /** @internal */
    constructor(controller, settings, express, errors, interceptors, handlers, routeOrder) {
        super();
        this.controller = controller;
        this.settings = settings;
        this.express = express;
        this.errors = errors;
        this.interceptors = interceptors;
        this.handlers = handlers;
        this.routeOrder = routeOrder;
    }
    static forRoot(options = {}) {
        return super.forRoot(options);
    }
    /** Nest calls this only in an HTTP app: after main.ts has set it up, and before it has routes. */
    configure() {
        this.express.finish();
        this.errors.install(new turbo_exception_filter_js_1.TurboExceptionFilter());
        this.interceptors.install();
        this.handlers.install();
        (0, turbo_connection_controller_js_1.mount)(this.controller, this.settings.path);
        this.routeOrder.putFirst(this.controller);
    }
};
exports.TurboModule = TurboModule;
exports.TurboModule = TurboModule = __decorate([
    (0, common_1.Module)({
        imports: [core_1.DiscoveryModule],
        providers: [
            {
                provide: settings_js_1.TurboSettings,
                inject: [MODULE_OPTIONS_TOKEN],
                useFactory: (options) => new settings_js_1.TurboSettings(options),
            },
            host_js_1.TurboHost,
            // Access
            stream_signer_js_1.StreamSigner,
            credentials_js_1.Credentials,
            origin_policy_js_1.OriginPolicy,
            guarded_call_js_1.GuardedCall,
            subscription_handlers_js_1.SubscriptionHandlers,
            access_policy_js_1.AccessPolicy,
            // Views
            view_engines_js_1.ViewEngines,
            view_helpers_js_1.ViewHelpers,
            views_js_1.Views,
            turbo_renderer_js_1.TurboRenderer,
            // Delivery
            broadcast_log_js_1.BroadcastLog,
            connections_js_1.Connections,
            admission_js_1.Admission,
            flusher_js_1.Flusher,
            fanout_js_1.Fanout,
            slow_clients_js_1.SlowClients,
            relays_js_1.Relays,
            page_connections_js_1.PageConnections,
            nest_sse_js_1.NestSse,
            current_states_js_1.CurrentStates,
            // Presence
            presence_handlers_js_1.PresenceHandlers,
            roster_js_1.Roster,
            local_members_js_1.LocalMembers,
            member_lists_js_1.MemberLists,
            presence_js_1.Presence,
            // Broadcasts
            pipes_js_1.Pipes,
            losses_js_1.Losses,
            holds_js_1.Holds,
            current_request_js_1.CurrentRequest,
            shutdown_js_1.Shutdown,
            publisher_js_1.Publisher,
            stream_sender_js_1.StreamSender,
            statistics_js_1.Statistics,
            turbo_broadcaster_js_1.TurboBroadcaster,
            // HTTP
            answer_headers_js_1.AnswerHeaders,
            pages_js_1.Pages,
            stream_responder_js_1.StreamResponder,
            invalid_forms_js_1.InvalidForms,
            error_pages_js_1.ErrorPages,
            csrf_js_1.Csrf,
            reloader_js_1.Reloader,
            helpers_js_1.FormHelpers,
            form_bodies_js_1.FormBodies,
            live_validation_js_1.LiveValidation,
            result_interceptors_js_1.ResultInterceptors,
            handler_setup_js_1.HandlerSetup,
            browser_scripts_js_1.BrowserScripts,
            turbo_setup_js_1.ExpressSetup,
            // Transports
            route_order_js_1.RouteOrder,
            stand_ins_js_1.StandIns,
            sse_transport_js_1.SseTransport,
            json_connections_js_1.JsonConnections,
            ws_gateway_js_1.WsGateway,
        ],
        exports: [turbo_broadcaster_js_1.TurboBroadcaster, turbo_renderer_js_1.TurboRenderer, ws_gateway_js_1.WsGateway],
    }),
    __param(0, (0, common_1.Inject)(CONTROLLER)),
    __metadata("design:paramtypes", [Object, settings_js_1.TurboSettings,
        turbo_setup_js_1.ExpressSetup,
        error_pages_js_1.ErrorPages,
        result_interceptors_js_1.ResultInterceptors,
        handler_setup_js_1.HandlerSetup,
        route_order_js_1.RouteOrder])
], TurboModule);
