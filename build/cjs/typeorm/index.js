"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.TurboTypeOrmModule = exports.BroadcastsRefreshes = exports.Broadcasts = void 0;
var broadcasts_decorator_js_1 = require("./broadcasts.decorator.js");
Object.defineProperty(exports, "Broadcasts", { enumerable: true, get: function () { return broadcasts_decorator_js_1.Broadcasts; } });
Object.defineProperty(exports, "BroadcastsRefreshes", { enumerable: true, get: function () { return broadcasts_decorator_js_1.BroadcastsRefreshes; } });
var turbo_typeorm_module_js_1 = require("./turbo-typeorm.module.js");
Object.defineProperty(exports, "TurboTypeOrmModule", { enumerable: true, get: function () { return turbo_typeorm_module_js_1.TurboTypeOrmModule; } });
