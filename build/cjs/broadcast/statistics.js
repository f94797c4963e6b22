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
exports.Statistics = void 0;
const common_1 = require("@nestjs/common");
const connections_js_1 = require("../delivery/connections.js");
const fanout_js_1 = require("../delivery/fanout.js");
const page_connections_js_1 = require("../delivery/page-connections.js");
const slow_clients_js_1 = require("../delivery/slow-clients.js");
const broadcast_log_js_1 = require("../log/broadcast-log.js");
let Statistics = class Statistics {
    log;
    connections;
    fanout;
    pages;
    slowClients;
    constructor(log, connections, fanout, pages, slowClients) {
        this.log = log;
        this.connections = connections;
        this.fanout = fanout;
        this.pages = pages;
        this.slowClients = slowClients;
    }
    read() {
        return {
            broker: this.log.state,
            connections: this.connections.size,
            subscriptions: this.fanout.subscriptions,
            streams: this.log.streams,
            historyBytes: this.log.historyBytes,
            ...this.pages.counts,
            droppedClients: this.slowClients.dropped,
        };
    }
};
exports.Statistics = Statistics;
exports.Statistics = Statistics = __decorate([
    (0, common_1.Injectable)(),
    __metadata("design:paramtypes", [broadcast_log_js_1.BroadcastLog,
        connections_js_1.Connections,
        fanout_js_1.Fanout,
        page_connections_js_1.PageConnections,
        slow_clients_js_1.SlowClients])
], Statistics);
