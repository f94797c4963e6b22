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
exports.TurboConnectionController = void 0;
exports.connectionController = connectionController;
exports.mount = mount;
const common_1 = require("@nestjs/common");
const stand_ins_js_1 = require("../express/stand-ins.js");
const sse_transport_js_1 = require("./sse-transport.js");
/**
 * The route that every connection passes, on either transport, so that the app's middleware and
 * global guards see them all. Put the app's own `@Public()` on it to let them by.
 */
let TurboConnectionController = class TurboConnectionController {
    sse;
    standIns;
    /** @internal */
    constructor(sse, standIns) {
        this.sse = sse;
        this.standIns = standIns;
    }
    async connect(request, response) {
        const standIn = this.standIns.of(request);
        if (!standIn)
            return this.sse.serve(request, response);
        await standIn(request);
        response.status(204).end();
    }
};
exports.TurboConnectionController = TurboConnectionController;
__decorate([
    (0, common_1.Get)('sse'),
    (0, common_1.SetMetadata)(stand_ins_js_1.CONNECTION_ROUTE, true),
    __param(0, (0, common_1.Req)()),
    __param(1, (0, common_1.Res)()),
    __metadata("design:type", Function),
    __metadata("design:paramtypes", [Object, Object]),
    __metadata("design:returntype", Promise)
], TurboConnectionController.prototype, "connect", null);
exports.TurboConnectionController = TurboConnectionController = __decorate([
    (0, common_1.Controller)(),
    __metadata("design:paramtypes", [sse_transport_js_1.SseTransport,
        stand_ins_js_1.StandIns])
], TurboConnectionController);
/** A controller's path is metadata on its class, so each module gets a class of its own. */
function connectionController() {
    const { name } = TurboConnectionController;
    return Object.defineProperty(class extends TurboConnectionController {
    }, 'name', { value: name });
}
function mount(controller, path) {
    (0, common_1.Controller)({ path, version: common_1.VERSION_NEUTRAL })(controller);
    // What `@ApiExcludeController()` writes.
    Reflect.defineMetadata('swagger/apiExcludeController', [true], controller);
}
