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
var TurboTypeOrmModule_1;
Object.defineProperty(exports, "__esModule", { value: true });
exports.TurboTypeOrmModule = void 0;
const common_1 = require("@nestjs/common");
const core_1 = require("@nestjs/core");
const typeorm_1 = require("typeorm");
const current_request_js_1 = require("../broadcast/current-request.js");
const holds_js_1 = require("../broadcast/holds.js");
const losses_js_1 = require("../broadcast/losses.js");
const stream_sender_js_1 = require("../broadcast/stream-sender.js");
const checks_js_1 = require("../config/checks.js");
const settings_js_1 = require("../config/settings.js");
const broadcast_log_js_1 = require("../log/broadcast-log.js");
const values_js_1 = require("../streams/values.js");
const view_engines_js_1 = require("../views/view-engines.js");
const announcer_js_1 = require("./announcer.js");
const broadcasts_decorator_js_1 = require("./broadcasts.decorator.js");
const entity_subscriber_js_1 = require("./entity-subscriber.js");
const SOURCE = Symbol('the data source of TurboTypeOrmModule');
/**
 * Has entities with `@Broadcasts` or `@BroadcastsRefreshes` broadcast. Import it beside `TypeOrmModule`.
 */
// Global, so that Nest starts it before the modules that write at the boot.
let TurboTypeOrmModule = TurboTypeOrmModule_1 = class TurboTypeOrmModule {
    dataSource;
    moduleRef;
    announcer;
    /** @internal */
    constructor(dataSource, moduleRef) {
        this.dataSource = dataSource;
        this.moduleRef = moduleRef;
    }
    static forRoot(options = {}) {
        (0, checks_js_1.check)('TurboTypeOrmModule', options, {
            dataSource: [
                'a name or a DataSource',
                (value) => (0, checks_js_1.isText)(value) || ((0, values_js_1.isRecord)(value) && 'subscribers' in value),
            ],
        });
        return {
            module: TurboTypeOrmModule_1,
            providers: [sourceProvider(options.dataSource ?? 'default')],
        };
    }
    onModuleInit() {
        const { dataSource } = this;
        const [holds, currentRequest] = [this.get(holds_js_1.Holds), this.get(current_request_js_1.CurrentRequest)];
        this.announcer = new announcer_js_1.Announcer(dataSource, {
            holds,
            currentRequest,
            sender: this.get(stream_sender_js_1.StreamSender),
            losses: this.get(losses_js_1.Losses),
            isShared: this.get(broadcast_log_js_1.BroadcastLog).isShared,
            nameLength: this.get(settings_js_1.TurboSettings).limits.nameLength,
        });
        const refreshes = dataSource.entityMetadatas.flatMap(broadcasts_decorator_js_1.rulesOf).some(({ shows }) => !shows);
        if (refreshes || !dataSource.isInitialized)
            currentRequest.track();
        subscribe(dataSource, new entity_subscriber_js_1.EntitySubscriber(dataSource, holds, this.announcer));
    }
    onApplicationBootstrap() {
        for (const metadata of this.dataSource.entityMetadatas) {
            for (const { shows } of (0, broadcasts_decorator_js_1.rulesOf)(metadata))
                this.get(view_engines_js_1.ViewEngines).warnIfMissing(metadata.name, shows?.view);
        }
    }
    async beforeApplicationShutdown() {
        await this.announcer?.settle();
    }
    get(type) {
        try {
            return this.moduleRef.get(type, { strict: false });
        }
        catch (cause) {
            throw new Error('TurboTypeOrmModule needs TurboModule.forRoot() in the same app.', { cause });
        }
    }
};
exports.TurboTypeOrmModule = TurboTypeOrmModule;
exports.TurboTypeOrmModule = TurboTypeOrmModule = TurboTypeOrmModule_1 = __decorate([
    (0, common_1.Global)(),
    (0, common_1.Module)({ providers: [sourceProvider('default')] }),
    __param(0, (0, common_1.Inject)(SOURCE)),
    __metadata("design:paramtypes", [typeorm_1.DataSource,
        core_1.ModuleRef])
], TurboTypeOrmModule);
/** By the tokens of `@nestjs/typeorm`, which an app that provides its own `DataSource` does not need. */
function sourceProvider(source) {
    if (typeof source !== 'string')
        return { provide: SOURCE, useValue: source };
    return {
        provide: SOURCE,
        useExisting: source === 'default' ? typeorm_1.DataSource : `${source}DataSource`,
    };
}
/** A data source replaces its list of subscribers each time it is initialised. */
function subscribe(dataSource, subscriber) {
    const withOwn = (list) => [
        ...list.filter((each) => !(each instanceof entity_subscriber_js_1.EntitySubscriber)),
        subscriber,
    ];
    let subscribers = withOwn(dataSource.subscribers);
    Object.defineProperty(dataSource, 'subscribers', {
        configurable: true,
        get: () => subscribers,
        set(list) {
            subscribers = withOwn(list);
        },
    });
}
