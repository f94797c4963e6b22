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
exports.PageConnections = void 0;
const common_1 = require("@nestjs/common");
const settings_js_1 = require("../config/settings.js");
const broadcast_log_js_1 = require("../log/broadcast-log.js");
const connections_js_1 = require("./connections.js");
const current_states_js_1 = require("./current-states.js");
const fanout_js_1 = require("./fanout.js");
const page_connection_js_1 = require("./page-connection.js");
const relays_js_1 = require("./relays.js");
/** Makes the connections of pages, for any transport. */
let PageConnections = class PageConnections {
    connections;
    counts = { replays: 0, gaps: 0 };
    services;
    constructor(connections, { heartbeat }, log, fanout, relays, states) {
        this.connections = connections;
        this.services = { log, fanout, relays, states, connections, heartbeat, counts: this.counts };
    }
    open(outlet, format) {
        return new page_connection_js_1.PageConnection(this.connections, outlet, format, this.services);
    }
};
exports.PageConnections = PageConnections;
exports.PageConnections = PageConnections = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [connections_js_1.Connections,
        settings_js_1.TurboSettings,
        broadcast_log_js_1.BroadcastLog,
        fanout_js_1.Fanout,
        relays_js_1.Relays,
        current_states_js_1.CurrentStates])
], PageConnections);
