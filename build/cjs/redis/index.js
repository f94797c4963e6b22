"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.RedisBroker = void 0;
var redis_broker_js_1 = require("./redis-broker.js");
Object.defineProperty(exports, "RedisBroker", { enumerable: true, get: function () { return redis_broker_js_1.RedisBroker; } });
