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
exports.JsonConnections = void 0;
const common_1 = require("@nestjs/common");
const settings_js_1 = require("../config/settings.js");
const connections_js_1 = require("../delivery/connections.js");
const fanout_js_1 = require("../delivery/fanout.js");
const relays_js_1 = require("../delivery/relays.js");
const json_connection_js_1 = require("./json-connection.js");
/** Makes the connections of clients that speak in envelopes. */
let JsonConnections = class JsonConnections {
    connections;
    services;
    constructor(connections, settings, fanout, relays) {
        this.connections = connections;
        this.services = { settings, fanout, relays };
    }
    open(outlet, visitor) {
        return new json_connection_js_1.JsonConnection(this.connections, outlet, visitor, this.services);
    }
};
exports.JsonConnections = JsonConnections;
exports.JsonConnections = JsonConnections = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [connections_js_1.Connections,
        settings_js_1.TurboSettings,
        fanout_js_1.Fanout,
        relays_js_1.Relays])
], JsonConnections);
