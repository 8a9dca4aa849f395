"""The queue as Redis Streams: one for each namespace, with one consumer group.

A sorted set has the namespaces that have jobs, by when each was last served. All the keys share a hash tag,
and go when their last job does.
"""

from typing import Any

from idiolect_service.stores.queue import Claim, Job, TuningQueue
from idiolect_service.stores.redis_link import Link

TURNS = "idiolect:{tunings}:turns"
STREAM = "idiolect:{tunings}:jobs:"  # with a namespace
ABSENT = "idiolect:{tunings}:absent"  # never made, so no script starts while the slot moves

# The lease says who has a job, so all workers can be one consumer, and none is left behind by a crash.
# Earlier releases read as the group `workers`. Without it they take no job, which they could only drop.
_JOIN = """
local function join(stream)
  redis.pcall('XGROUP', 'CREATE', stream, 'tuners', '0', 'MKSTREAM')
  redis.call('XGROUP', 'DESTROY', stream, 'workers')
end
"""
_ADD = f"""{_JOIN}
local turns, stream = unpack(KEYS)
local namespace, speaker, tuning, limit = unpack(ARGV)
local entries = redis.call('XRANGE', stream, '-', '+')
for _, entry in ipairs(entries) do
  if entry[2][4] == tuning then return 1 end
end
if #entries >= tonumber(limit) then return 0 end
redis.call('ZADD', turns, 'NX', 0, namespace)
join(stream)
redis.call('XADD', stream, '*', 'speaker', speaker, 'tuning', tuning)
return 1
"""
_CLAIM = f"""{_JOIN}
local turns, prefix, lease = KEYS[1], unpack(ARGV)
local namespaces = redis.call('ZRANGE', turns, 0, -1)
for _, namespace in ipairs(namespaces) do
  local stream, entry = prefix .. namespace, nil
  if redis.call('EXISTS', stream) == 0 then
    redis.call('ZREM', turns, namespace)
  else
    join(stream)
    for _, held in ipairs(redis.call('XPENDING', stream, 'tuners', '-', '+', redis.call('XLEN', stream))) do
      entry = redis.call('XCLAIM', stream, 'tuners', 'worker', lease, held[1])[1]
      if entry then break end
    end
    if not entry then
      local new = redis.call('XREADGROUP', 'GROUP', 'tuners', 'worker', 'COUNT', 1, 'STREAMS', stream, '>')
      entry = new and new[1][2][1]
    end
  end
  if entry then
    redis.call('ZADD', turns, redis.call('ZSCORE', turns, namespaces[#namespaces]) + 1, namespace)
    return {{namespace, entry[2][2], entry[2][4], entry[1]}}
  end
end
"""
_SET_IDLE = """
if redis.call('EXISTS', KEYS[2]) == 0 then return end
redis.call('XCLAIM', KEYS[2], 'tuners', 'worker', 0, ARGV[1], 'IDLE', ARGV[2], 'JUSTID')
"""
_REMOVE = """
local turns, stream = unpack(KEYS)
local function remove(id)
  redis.call('XACK', stream, 'tuners', id)
  redis.call('XDEL', stream, id)
  if redis.call('XLEN', stream) == 0 then
    redis.call('DEL', stream)
    redis.call('ZREM', turns, ARGV[1])
  end
end
"""
_FINISH = f"{_REMOVE}remove(ARGV[2])"
_FORGET = f"""{_REMOVE}
for _, entry in ipairs(redis.call('XRANGE', stream, '-', '+')) do
  if entry[2][2] == ARGV[2] and (not ARGV[3] or entry[2][4] == ARGV[3]) then remove(entry[1]) end
end
"""


class RedisQueue(TuningQueue):
    idle_seconds = 5.0  # a hosted Redis charges for each command

    def __init__(self, link: Link) -> None:
        self._link = link

    def is_empty(self) -> bool:
        with self._link.client(is_idle=True) as client:
            return not client.exists(TURNS)

    def add(self, job: Job, limit: int) -> bool:
        return bool(self._run(_ADD, job.namespace, *job, limit))

    def claim(self, lease_seconds: float) -> Claim | None:
        found = self._link.write(_CLAIM, [TURNS, ABSENT], STREAM, int(lease_seconds * 1000))
        if not found:
            return None
        *job, entry = (field.decode() for field in found)
        return Claim(Job(*job), entry, self._link.moves)

    def renew(self, claim: Claim, age: float = 0.0) -> None:
        self._run(_SET_IDLE, claim.job.namespace, claim.entry, int(age * 1000))

    def finish(self, claim: Claim) -> None:
        """After a failover the tuning's outcome may be lost, so the job comes once more, to find out."""
        if claim.moves == self._link.moves:
            self._run(_FINISH, claim.job.namespace, claim.job.namespace, claim.entry)
        else:
            self.release(claim)

    def remove(self, job: Job) -> None:
        self._run(_FORGET, job.namespace, *job)

    def forget(self, namespace: str, speaker: str) -> None:
        self._run(_FORGET, namespace, namespace, speaker)

    def _run(self, script: str, namespace: str, *arguments: object) -> Any:
        return self._link.write(script, [TURNS, STREAM + namespace, ABSENT], *arguments)
