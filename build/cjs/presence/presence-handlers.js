"use strict";
var __decorate = (this && this.__decorate) || function (decorators, target, key, desc) {
    var c = arguments.length, r = c < 3 ? target : desc === null ? desc = Object.getOwnPropertyDescriptor(target, key) : desc, d;
    if (typeof Reflect === "object" && typeof Reflect.decorate === "function") r = Reflect.decorate(decorators, target, key, desc);
    else for (var i = decorators.length - 1; i >= 0; i--) if (d = decorators[i]) r = (c < 3 ? d(r) : c > 3 ? d(target, key, r) : d(target, key)) || r;
    return c > 3 && r && Object.defineProperty(target, key, r), r;
};
Object.defineProperty(exports, "__esModule", { value: true });
exports.PresenceHandlers = void 0;
const common_1 = require("@nestjs/common");
const subscription_handlers_js_1 = require("../access/subscription-handlers.js");
/** The app's `@TurboPresence` methods. */
let PresenceHandlers = class PresenceHandlers extends subscription_handlers_js_1.SubscriptionHandlers {
    decorator = 'TurboPresence';
};
exports.PresenceHandlers = PresenceHandlers;
exports.PresenceHandlers = PresenceHandlers = __decorate([
    (0, common_1.Injectable)()
], PresenceHandlers);
