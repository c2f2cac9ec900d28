-- Run every second by every API process and worker. Returns the solves that lost their worker.
start_writing()
local lost = {}
if redis.call('EXISTS', LEASES) == 1 then
  -- After a gap in the sweeps the store itself was away, so workers get time to come back with their results.
  if not redis.call('SET', PREFIX .. 'swept', 1, 'PX', LEASE_MS / 2, 'GET') then
    for _, id in ipairs(redis.call('ZRANGE', LEASES, 0, -1)) do
      redis.call('ZADD', LEASES, 'GT', whole(now + LEASE_MS), id)
    end
  end
  lost = redis.call('ZRANGEBYSCORE', LEASES, '-inf', whole(now))
  for _, id in ipairs(lost) do
    if field(id, 'status') == 'running' then release(id, 'its worker stopped answering') end
    redis.call('ZREM', LEASES, id)
  end
end

-- Workers of an earlier release end solves without giving their room back.
if redis.call('EXISTS', index_key('queued'), index_key('running')) == 0 then redis.call('DEL', RESERVED) end
for _, id in ipairs(redis.call('ZRANGEBYSCORE', EXPIRY, '-inf', whole(now), 'LIMIT', 0, 2000)) do remove(id) end
for _, member in ipairs(redis.call('ZRANGEBYSCORE', REVISIONS, '-inf', whole(now), 'LIMIT', 0, 2000)) do
  forget_revision(member)
end
redis.call('ZREMRANGEBYSCORE', WORKERS, '-inf', whole(now))
return lost
