import {
  ConfigurableModuleBuilder,
  type DynamicModule,
  Inject,
  Module,
  type NestModule,
  type Type,
} from '@nestjs/common';
import { DiscoveryModule } from '@nestjs/core';
import { AccessPolicy } from './access/access-policy.js';
import { Credentials } from './access/credentials.js';
import { GuardedCall } from './access/guarded-call.js';
import { OriginPolicy } from './access/origin-policy.js';
import { StreamSigner } from './access/stream-signer.js';
import { SubscriptionHandlers } from './access/subscription-handlers.js';
import { HandlerSetup } from './answers/handler-setup.js';
import { InvalidForms } from './answers/invalid-forms.js';
import { ResultInterceptors } from './answers/result-interceptors.js';
import { StreamResponder } from './answers/stream-responder.js';
import { ValidationSetup } from './answers/validation-setup.js';
import { CurrentRequest } from './broadcast/current-request.js';
import { Holds } from './broadcast/holds.js';
import { PublishRecovery } from './broadcast/publish-recovery.js';
import { Pipes } from './broadcast/pipes.js';
import { Publisher } from './broadcast/publisher.js';
import { Shutdown } from './broadcast/shutdown.js';
import { Statistics } from './broadcast/statistics.js';
import { StreamSender } from './broadcast/stream-sender.js';
import { TurboBroadcaster } from './broadcast/turbo-broadcaster.js';
import { HookOrder } from './config/hook-order.js';
import { TurboHost } from './config/host.js';
import type { TurboModuleOptions } from './config/options.js';
import { TurboSettings } from './config/settings.js';
import { SubscriptionAuthorizer } from './delivery/subscription-authorizer.js';
import { Connections } from './delivery/connections.js';
import { CurrentStates } from './delivery/current-states.js';
import { Fanout } from './delivery/fanout.js';
import { Flusher } from './delivery/flusher.js';
import { NestSse } from './delivery/nest-sse.js';
import { PageConnections } from './delivery/page-connections.js';
import { Relays } from './delivery/relays.js';
import { SlowClients } from './delivery/slow-clients.js';
import { JsonConnections } from './envelopes/json-connections.js';
import { AnswerHeaders } from './express/answer-headers.js';
import { RequestScope } from './express/request-scope.js';
import { SmallRefreshes } from './express/small-refreshes.js';
import { RouteFilters } from './express/route-filters.js';
import { RouteOrder } from './express/route-order.js';
import { FormBodies } from './forms/form-bodies.js';
import { FormHelpers } from './forms/helpers.js';
import { ValidationRequests } from './forms/validation-requests.js';
import { BroadcastLog } from './log/broadcast-log.js';
import { BrowserScripts } from './pages/browser-scripts.js';
import { Csrf } from './pages/csrf.js';
import { ErrorPages } from './pages/error-pages.js';
import { Pages } from './pages/pages.js';
import { addReloadRoute } from './pages/reload-route.js';
import { Reloader } from './pages/reloader.js';
import { TurboExceptionFilter } from './pages/turbo-exception.filter.js';
import { LocalMembers } from './presence/local-members.js';
import { MemberLists } from './presence/member-lists.js';
import { PresenceHandlers } from './presence/presence-handlers.js';
import { Presence } from './presence/presence.js';
import { Roster } from './presence/roster.js';
import { SseTransport } from './sse/sse-transport.js';
import { connectionController, mount } from './sse/turbo-connection.controller.js';
import { ExpressSetup } from './turbo.setup.js';
import { TurboRenderer } from './views/turbo-renderer.js';
import { ViewEngines } from './views/view-engines.js';
import { ViewHelpers } from './views/view-helpers.js';
import { Views } from './views/views.js';
import { WsGateway } from './websocket/ws.gateway.js';

// Nest prints this description when the module is imported without `forRoot`.
const CONTROLLER = Symbol('import TurboModule.forRoot(), not TurboModule');

const { ConfigurableModuleClass, MODULE_OPTIONS_TOKEN, OPTIONS_TYPE } =
  new ConfigurableModuleBuilder<TurboModuleOptions>({ moduleName: 'Turbo' })
    .setClassMethodName('forRoot')
    .setFactoryMethodName('createTurboOptions')
    .setExtras<{ isGlobal?: boolean }>({ isGlobal: true }, (definition, { isGlobal = true }) => {
      const controller = connectionController();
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
@Module({
  imports: [DiscoveryModule],
  providers: [
    {
      provide: TurboSettings,
      inject: [MODULE_OPTIONS_TOKEN],
      useFactory: (options?: TurboModuleOptions) => new TurboSettings(options),
    },
    TurboHost,
    HookOrder,
    // Access
    StreamSigner,
    Credentials,
    OriginPolicy,
    GuardedCall,
    SubscriptionHandlers,
    AccessPolicy,
    // Views
    ViewEngines,
    ViewHelpers,
    Views,
    TurboRenderer,
    // Delivery
    BroadcastLog,
    Connections,
    SubscriptionAuthorizer,
    Flusher,
    Fanout,
    SlowClients,
    Relays,
    PageConnections,
    NestSse,
    CurrentStates,
    // Presence
    PresenceHandlers,
    Roster,
    LocalMembers,
    MemberLists,
    Presence,
    // Broadcasts
    Pipes,
    PublishRecovery,
    Holds,
    CurrentRequest,
    Shutdown,
    Publisher,
    StreamSender,
    Statistics,
    TurboBroadcaster,
    // HTTP
    AnswerHeaders,
    RequestScope,
    SmallRefreshes,
    Pages,
    StreamResponder,
    InvalidForms,
    ErrorPages,
    Csrf,
    Reloader,
    FormHelpers,
    FormBodies,
    RouteFilters,
    ValidationRequests,
    ValidationSetup,
    ResultInterceptors,
    HandlerSetup,
    BrowserScripts,
    ExpressSetup,
    // Transports
    RouteOrder,
    SseTransport,
    JsonConnections,
    WsGateway,
  ],
  exports: [TurboBroadcaster, TurboRenderer, WsGateway],
})
export class TurboModule extends ConfigurableModuleClass implements NestModule {
  /** @internal */
  constructor(
    @Inject(CONTROLLER) private readonly controller: Type,
    private readonly settings: TurboSettings,
    private readonly express: ExpressSetup,
    private readonly errors: ErrorPages,
    private readonly interceptors: ResultInterceptors,
    private readonly handlers: HandlerSetup,
    private readonly routeOrder: RouteOrder,
    private readonly host: TurboHost,
    hookOrder: HookOrder,
  ) {
    super();
    hookOrder.closeLast(controller);
  }

  static override forRoot(options: typeof OPTIONS_TYPE = {}): DynamicModule {
    return super.forRoot(options);
  }

  /** Nest calls this only in an HTTP app: after main.ts has set it up, and before it has routes. */
  configure(): void {
    this.express.finish();
    this.errors.install(new TurboExceptionFilter());
    this.interceptors.install();
    this.handlers.install();
    mount(this.controller, this.settings.path);
    if (this.host.reloads) addReloadRoute(this.controller);
    this.routeOrder.putFirst(this.controller);
  }
}
