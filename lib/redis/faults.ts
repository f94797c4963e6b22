const COMMANDS =
  'EVAL, EVALSHA, EXISTS, GET, HGET, HMGET, HSET, INFO, SELECT, SET, TIME, XADD, XRANGE, XREAD and XTRIM';

/** Adds the cause to an error that no waiting will cure. */
export function explain(fault: string): string {
  if (/CROSSSLOT|MOVED|CLUSTERDOWN|cluster mode/.test(fault)) {
    return `${fault}. This Redis runs in cluster mode, which RedisBroker does not support. Use a single Redis, or Sentinel.`;
  }
  if (/NOPERM|ACL failure|user executing the script/.test(fault)) {
    return `${fault}. The Redis user's ACL must allow ${COMMANDS} on the keys under the broker's prefix.`;
  }
  return fault;
}
