"use strict";
var __importDefault = (this && this.__importDefault) || function (mod) {
    return (mod && mod.__esModule) ? mod : { "default": mod };
};
Object.defineProperty(exports, "__esModule", { value: true });
exports.warnIfOneOfSeveral = warnIfOneOfSeveral;
const common_1 = require("@nestjs/common");
const node_cluster_1 = __importDefault(require("node:cluster"));
/** For a broker that no other process shares. PM2 numbers its instances, and says how many it runs. */
function warnIfOneOfSeveral() {
    const { NODE_APP_INSTANCE, instances } = process.env;
    const isPm2 = NODE_APP_INSTANCE !== undefined;
    const hasSiblings = node_cluster_1.default.isWorker
        ? !isPm2 || instances !== '1'
        : Number(NODE_APP_INSTANCE) > 0;
    if (!hasSiblings)
        return;
    new common_1.Logger('TurboModule').warn('This is one of several cluster or PM2 workers, but its broker is in memory, so a broadcast ' +
        'reaches only the pages on this worker. Set the option broker: new RedisBroker({ url }).');
}
