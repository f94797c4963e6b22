/** The `v` field of each entry. */
export const ENTRY_VERSION = '1';

/**
 * Appends a batch to the log, once however often it is sent.
 *
 * Each entry holds its own cursor and the one before it, so a reader sees any hole. Each connection
 * starts a new epoch before it writes. So if Redis comes back with older data and uses a sequence
 * again, the cursor is still a new one.
 *
 * KEYS: the log, its head, this writer's last batch.
 * ARGV: a fresh epoch; 'next' to start it, 'break' to start it after a hole, or ''; an entry id to
 * stay above; the length and age to trim to; the batch's number; how long to remember that; its
 * deadline; its messages.
 * Returns the time, and the last entry's id unless the batch came too late to be written.
 */
export const APPEND_SCRIPT = `
local log, head, writer = KEYS[1], KEYS[2], KEYS[3]
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local epoch, sequence, id = unpack(redis.call('HMGET', head, 'epoch', 'sequence', 'id'))
local function whole(number) return string.format('%d', number) end

local has_messages = #ARGV > 8
if has_messages then
  if tonumber(redis.call('GET', writer) or 0) >= tonumber(ARGV[6]) then return { now, id or '0-0' } end
  if tonumber(ARGV[8]) < now then return { now } end
end

local cursor = epoch and redis.call('EXISTS', log) == 1 and epoch .. '.' .. sequence or ''
sequence = tonumber(sequence) or 0

local function append(at, ...)
  local own = epoch .. '.' .. whole(sequence + 1)
  local added = redis.pcall('XADD', log, at, 'v', '${ENTRY_VERSION}', 'cursor', own, 'previous', cursor, ...)
  if type(added) == 'table' then return added end
  id, cursor, sequence = added, own, sequence + 1
end

local failure
if ARGV[2] == 'break' then cursor = '' end
if ARGV[2] ~= '' or cursor == '' then
  epoch = ARGV[1]
  local above = tonumber(string.match(ARGV[3], '%d+'))
  if above < now or append(whole(above + 1) .. '-0') then failure = append('*') end
end

for i = 9, #ARGV do failure = failure or append('*', 'message', ARGV[i]) end
-- Also after a failure, or a log that has filled Redis's memory would never shrink.
redis.pcall('XTRIM', log, 'MAXLEN', '~', ARGV[4])
redis.pcall('XTRIM', log, 'MINID', '~', whole(math.max(0, now - ARGV[5])))
if failure then return failure end

redis.call('HSET', head, 'epoch', epoch, 'sequence', whole(sequence), 'id', id)
if has_messages then redis.call('SET', writer, ARGV[6], 'PX', ARGV[7]) end
return { now, id }
`;
