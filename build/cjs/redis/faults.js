"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.explain = explain;
const COMMANDS = 'EVAL, EVALSHA, EXISTS, GET, HGET, HMGET, HSET, INFO, SET, TIME, XADD, XRANGE, XREAD and XTRIM';
/** Adds the cause to an error that no waiting will cure. */
function explain(fault) {
    if (/CROSSSLOT|MOVED|CLUSTERDOWN|cluster mode/.test(fault)) {
        return `${fault}. This Redis runs in cluster mode, which RedisBroker does not support. Use a single Redis, or Sentinel.`;
    }
    if (/NOPERM|ACL failure|user executing the script/.test(fault)) {
        return `${fault}. The Redis user's ACL must allow ${COMMANDS} on the keys under the broker's prefix.`;
    }
    return fault;
}
