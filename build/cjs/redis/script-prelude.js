"use strict";
Object.defineProperty(exports, "__esModule", { value: true });
exports.PRELUDE = void 0;
/**
 * What both scripts start with. They use only the commands that the manual lists for an ACL, and name
 * the one that Redis refuses, which Redis itself does not.
 *
 * KEYS: the log, its head. ARGV: the length and the age to trim to.
 */
exports.PRELUDE = `
local log, head = KEYS[1], KEYS[2]
local function try(command, ...)
  local reply = redis.pcall(command, ...)
  if type(reply) == 'table' and reply.err then return nil, { err = reply.err .. ' (in ' .. command .. ')' } end
  return reply
end
local function call(...)
  local reply, failure = try(...)
  if failure then error(failure.err, 0) end
  return reply
end
local function whole(number) return string.format('%d', number) end

local time = call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local epoch, sequence, id = unpack(call('HMGET', head, 'epoch', 'sequence', 'id'))
local cursor = epoch and call('EXISTS', log) == 1 and epoch .. '.' .. sequence or ''

-- Also after a failure, or a log that has filled Redis's memory would never shrink.
local function trim()
  try('XTRIM', log, 'MAXLEN', '~', ARGV[1])
  local _, failure = try('XTRIM', log, 'MINID', '~', whole(math.max(0, now - ARGV[2])))
  return failure
end
`;
