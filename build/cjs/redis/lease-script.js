"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.LEASE_SCRIPT = void 0;
const script_prelude_js_1 = require("./script-prelude.js");
/**
 * Renews a process's lease, and takes out those that have run out. It is a write whether or not there
 * is a lease, so it also proves that Redis takes writes.
 *
 * ARGV, after the prelude's: the process's id; how long its lease is to last, or 0 for none; how long
 * after the last sweep to sweep again, or 0 for not at all.
 * Returns the number of leases swept, and the last entry's id and cursor.
 */
exports.LEASE_SCRIPT = `${script_prelude_js_1.PRELUDE}
local stored, swept_at = unpack(call('HMGET', head, 'leases', 'swept'))
local leases, swept = cjson.decode(stored or '{}'), 0
local lasts, pause = tonumber(ARGV[4]), tonumber(ARGV[5])
leases[ARGV[3]] = lasts > 0 and now + lasts or nil
if pause > 0 and math.abs(now - (swept_at or 0)) >= pause then
  for process, ends in pairs(leases) do
    if ends < now then leases[process], swept = nil, swept + 1 end
  end
end

local _, failure = try('HSET', head, 'leases', cjson.encode(leases), 'swept', swept > 0 and whole(now) or swept_at or '0')
local untrimmed = trim()
if failure then return failure end
return { swept, id or '', cursor, untrimmed and untrimmed.err }
`;
