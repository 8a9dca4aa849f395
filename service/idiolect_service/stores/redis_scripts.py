"""The Lua that makes each change to a speaker one atomic step. KEYS are a `redis_keys.Keys`.

A memo has a key of its own, so that Redis erases it on time. Those keys share the speaker's hash tag.
While a cluster moves a slot, a script that meets a missing key fails half way, even if it declared the key.
But none starts then unless all its KEYS exist, and the last of ours never does.
Attachments are fields of the profile's hash, so that any release which deletes a speaker erases them too.
"""

from idiolect_service.stores.attachments import AUDIO, AUDIO_MEMO
from idiolect_service.stores.redis_risks import EVICTS

ATTACHED = "+"  # before an attachment's name

_KEYS = "local profile, receipts, versions, memos, index = unpack(KEYS)\n"

# The policy may change while a server runs. Scripts that can erase do not ask, so that they always work.
_UNLESS_EVICTING = f"""
local memory = tostring(redis.pcall('INFO', 'memory'))
if string.find(memory, 'maxmemory_policy:allkeys') and not string.find(memory, 'maxmemory:0%s') then
  return redis.error_reply('ERR it {EVICTS}')
end
"""

# It changes nothing, but Redis refuses it whenever it would refuse an update.
CHECK_WRITABLE = f"{_UNLESS_EVICTING}return redis.call('ZADD', KEYS[1], 'XX', 0, '')"

# From ARGV[at]: the two limits, then five values for each memo.
# If Redis may evict keys that expire, their index must not be one, or a delete could miss them.
_KEEP_MEMOS = """
local function keep_memos(at)
  if #ARGV < at + 2 then return end
  local room, places = tonumber(ARGV[at]), tonumber(ARGV[at + 1])
  for i = at + 2, #ARGV, 5 do
    local id, expires, data, version, note = unpack(ARGV, i, i + 4)
    redis.call('HSET', memos .. ':' .. id, 'expires', expires, 'memo', data, 'version', version, 'note', note)
    redis.call('PEXPIREAT', memos .. ':' .. id, expires)
    redis.call('ZADD', memos, expires, id)
  end
  for place, id in ipairs(redis.call('ZREVRANGE', memos, 0, -1)) do
    local size = redis.call('HSTRLEN', memos .. ':' .. id, 'memo')
    room = room - size
    if size == 0 or room < 0 or place > places then
      redis.call('DEL', memos .. ':' .. id)
      redis.call('ZREM', memos, id)
    end
  end
  local last, memory = redis.call('ZREVRANGE', memos, 0, 0)[1], redis.pcall('INFO', 'memory')
  if last and string.find(tostring(memory), 'maxmemory_policy:noeviction') then
    redis.call('PEXPIREAT', memos, redis.call('HGET', memos .. ':' .. last, 'expires'))
  else
    redis.call('PERSIST', memos)
  end
end
"""

# From ARGV[at]: whether it erases audio; then a count and the expected names and values, a count and the
# names to remove, and a count and the names and values to put. An absent value is expected as an empty one.
# A full Redis refuses only a script's first write, and never a removal, so those come first.
_EDIT = f"""
local function is_expected(at)
  for i = at + 2, at + 1 + 2 * ARGV[at + 1], 2 do
    if (redis.call('HGET', profile, ARGV[i]) or '') ~= ARGV[i + 1] then return false end
  end
  return true
end
local function apply_edit(at)
  if ARGV[at] == '1' then
    for _, name in ipairs(redis.call('HKEYS', profile)) do
      if string.find(name, '{ATTACHED}{AUDIO}', 1, true) == 1 then redis.call('HDEL', profile, name) end
    end
    for _, id in ipairs(redis.call('ZRANGE', memos, 0, -1)) do
      if string.sub(id, -{len(AUDIO_MEMO)}) == '{AUDIO_MEMO}' then
        redis.call('DEL', memos .. ':' .. id)
        redis.call('ZREM', memos, id)
      end
    end
  end
  at = at + 2 + 2 * ARGV[at + 1]
  for i = at + 1, at + ARGV[at] do redis.call('HDEL', profile, ARGV[i]) end
  at = at + 1 + ARGV[at]
  for i = at + 1, at + 2 * ARGV[at], 2 do redis.call('HSET', profile, ARGV[i], ARGV[i + 1]) end
  return at + 1 + 2 * ARGV[at]
end
"""

# Redis does not undo a script that fails half way, so HLEN and ZCARD raise any type error before the writes.
COMPARE_AND_SET = f"""{_UNLESS_EVICTING}{_KEYS}{_KEEP_MEMOS}{_EDIT}
local speaker, replaces, revision, history, data, model_id, version, seconds = unpack(ARGV, 1, 8)
local key, receipt, archive_as, forget, digest = unpack(ARGV, 9, 13)
if (redis.call('HGET', profile, 'revision') or '') ~= replaces or not is_expected(14) then return 0 end
if digest ~= '' and redis.sha1hex(redis.call('HGET', profile, 'history') or '') ~= digest then return 0 end
redis.call('HLEN', receipts)
redis.call('HLEN', versions)
redis.call('ZCARD', memos)
redis.call('ZCARD', index)
if archive_as ~= '0' then redis.call('HSET', versions, archive_as, redis.call('HGET', profile, 'profile')) end
redis.call('HSET', profile, 'revision', revision, 'history', history, 'profile', data,
           'model_id', model_id, 'version', version, 'enrolled_seconds', seconds)
for old in string.gmatch(forget, '%d+') do redis.call('HDEL', versions, old) end
if receipt ~= '' then redis.call('HSET', receipts, key, receipt) end
redis.call('ZADD', index, 0, speaker)
keep_memos(apply_edit(14))
return 1
"""

AMEND = f"""{_KEYS}{_KEEP_MEMOS}{_EDIT}
local life = string.match(redis.call('HGET', profile, 'revision') or '', '^[^:]+')
if life ~= ARGV[1] or not is_expected(2) then return 0 end
redis.call('ZCARD', memos)
keep_memos(apply_edit(2))
return 1
"""

_ERASE = """
local function erase()
  for _, id in ipairs(redis.call('ZRANGE', memos, 0, -1)) do redis.call('DEL', memos .. ':' .. id) end
  return redis.call('DEL', profile, receipts, versions, memos)
end
"""

DOSSIER = f"""{_KEYS}
return {{redis.call('HGETALL', profile), redis.call('HGETALL', versions), redis.call('HGETALL', receipts),
         redis.call('ZSCORE', index, ARGV[1]) and 1 or 0}}
"""

# A full Redis refuses only a script's first write, and never a DEL, so ZADD comes before the erasing.
INSTALL = f"""{_UNLESS_EVICTING}{_KEYS}{_ERASE}{_EDIT}
local speaker, overwrite, revision, history, data, model_id, version, seconds, archived = unpack(ARGV, 1, 9)
if overwrite == '0' and redis.call('EXISTS', profile) == 1 then return 0 end
redis.call('ZCARD', memos)
redis.call('ZADD', index, 0, speaker)
erase()
redis.call('HSET', profile, 'revision', revision, 'history', history, 'profile', data,
           'model_id', model_id, 'version', version, 'enrolled_seconds', seconds)
local first = apply_edit(10)
for i = first, #ARGV, 2 do
  redis.call('HSET', i < first + 2 * archived and versions or receipts, ARGV[i], ARGV[i + 1])
end
return 1
"""

DELETE = f"""{_KEYS}{_ERASE}
local summary = redis.call('HMGET', profile, unpack(ARGV, 2))
local removed = erase() + redis.call('ZREM', index, ARGV[1])
return removed > 0 and summary or {{}}
"""

FORGET_RECEIPTS = f"""{_KEYS}
for _, key in ipairs(ARGV) do redis.call('HDEL', receipts, key) end
"""

# It gives the expiry of the last memo that is left.
SWEEP = f"""{_KEYS}
for _, id in ipairs(redis.call('ZRANGE', memos, 0, -1)) do
  if redis.call('EXISTS', memos .. ':' .. id) == 0 then redis.call('ZREM', memos, id) end
end
return tonumber(redis.call('ZRANGE', memos, -1, -1, 'WITHSCORES')[2] or 0)
"""
