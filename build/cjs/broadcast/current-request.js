"use strict";
var __decorate = (this && this.__decorate) || function (decorators, target, key, desc) {
    var c = arguments.length, r = c < 3 ? target : desc === null ? desc = Object.getOwnPropertyDescriptor(target, key) : desc, d;
    if (typeof Reflect === "object" && typeof Reflect.decorate === "function") r = Reflect.decorate(decorators, target, key, desc);
    else for (var i = decorators.length - 1; i >= 0; i--) if (d = decorators[i]) r = (c < 3 ? d(r) : c > 3 ? d(target, key, r) : d(target, key)) || r;
    return c > 3 && r && Object.defineProperty(target, key, r), r;
};
Object.defineProperty(exports, "__esModule", { value: true });
exports.CurrentRequest = void 0;
const node_async_hooks_1 = require("node:async_hooks");
const common_1 = require("@nestjs/common");
const request_id_js_1 = require("./request-id.js");
/** Knows which of Turbo's requests the running code is for, once something has asked it to. */
let CurrentRequest = class CurrentRequest {
    storage;
    /** Following the async context slows every promise on Node 20, so it is off until this. */
    track() {
        this.storage ??= new node_async_hooks_1.AsyncLocalStorage();
    }
    run(response, next) {
        if (this.storage)
            this.storage.run(response, next);
        else
            next();
    }
    /** Its id, unless it is answered: its page knows nothing of what happens after that. */
    get id() {
        const response = this.storage?.getStore();
        return response && !response.headersSent ? (0, request_id_js_1.requestIdOf)(response.req) : undefined;
    }
};
exports.CurrentRequest = CurrentRequest;
exports.CurrentRequest = CurrentRequest = __decorate([
    (0, common_1.Injectable)()
], CurrentRequest);
