"""The Lua that makes each change to a speaker one atomic step. KEYS are a `redis_keys.Keys`.

A memo has a key of its own, so that Redis erases it on time. Those keys share the speaker's hash tag.
While a cluster moves a slot, a script that meets a missing key fails half way, even if it declared the key.
But none starts then unless all its KEYS exist, and the last of ours never does.
"""

from idiolect_service.stores.redis_risks import EVICTS

_START = """
local profile, receipts, versions, memos, index = unpack(KEYS)
local function clear()
  for _, id in ipairs(redis.call('ZRANGE', memos, 0, -1)) do redis.call('DEL', memos .. ':' .. id) end
  return redis.call('DEL', profile, receipts, versions, memos)
end
local function last_expiry()
  return string.format('%.0f', redis.call('ZRANGE', memos, -1, -1, 'WITHSCORES')[2] or 0)
end
"""

# The policy may change while a server runs. Only a new version asks, so that erasing always works.
UNLESS_EVICTING = f"""
local memory = tostring(redis.pcall('INFO', 'memory'))
if string.find(memory, 'maxmemory_policy:allkeys') and not string.find(memory, 'maxmemory:0%s') then
  return redis.error_reply('ERR it {EVICTS}')
end
"""

# It changes nothing, but Redis refuses it whenever it would refuse an update.
CHECK_WRITABLE = f"{UNLESS_EVICTING}return redis.call('ZADD', KEYS[1], 'XX', 0, '')"

# ARGV is a list of commands, each after its number of words. Three of the commands are our own.
# Redis does not undo a script that fails half way, so HLEN and ZCARD raise any type error before the writes.
# If Redis may evict keys that expire, the memos' index must not be one, or a delete could miss them.
COMMIT = f"""{_START}
redis.call('HLEN', receipts)
redis.call('HLEN', versions)
redis.call('ZCARD', memos)
redis.call('ZCARD', index)
local at = 1
while at <= #ARGV do
  local name = ARGV[at + 1]
  if name == 'expect' then
    if (redis.call('HGET', profile, ARGV[at + 2]) or '') ~= ARGV[at + 3] then return 0 end
  elseif name == 'clear' then
    clear()
  elseif name ~= 'expire-index' then
    redis.call(unpack(ARGV, at + 1, at + ARGV[at]))
  elseif string.find(tostring(redis.pcall('INFO', 'memory')), 'maxmemory_policy:noeviction') then
    redis.call('PEXPIREAT', memos, last_expiry())
  else
    redis.call('PERSIST', memos)
  end
  at = at + 1 + ARGV[at]
end
return 1
"""

# It gives whether the speaker is listed and yet has no profile, and then the hashes that ARGV names.
READ_ALL = f"""{_START}
local found = {{redis.call('ZSCORE', index, ARGV[1]) and 1 - redis.call('EXISTS', profile) or 0}}
for i = 2, #ARGV do found[i] = redis.call('HGETALL', ARGV[i]) end
return found
"""

ERASE = f"""{_START}
local summary = redis.call('HMGET', profile, unpack(ARGV, 2))
local removed = clear() + redis.call('ZREM', index, ARGV[1])
return removed > 0 and summary or {{}}
"""

LIST_MEMOS = f"""{_START}
local found, listed = {{}}, redis.call('ZRANGE', memos, 0, -1, 'WITHSCORES')
for i = 1, #listed, 2 do
  local size = redis.call('HSTRLEN', memos .. ':' .. listed[i], 'memo')
  found[#found + 1] = {{tonumber(listed[i + 1]), listed[i], size}}
end
return found
"""

SWEEP = f"""{_START}
for _, id in ipairs(redis.call('ZRANGE', memos, 0, -1)) do
  if redis.call('EXISTS', memos .. ':' .. id) == 0 then redis.call('ZREM', memos, id) end
end
return tonumber(last_expiry())
"""
