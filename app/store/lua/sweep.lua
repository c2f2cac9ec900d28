-- Run every second by every API process and worker. Returns the solves that lost their worker.
local lost = {}
if redis.call('EXISTS', LEASES) == 1 then
  -- After a gap in the sweeps the store itself was away or full, so workers get time to come back with their results.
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

-- A ticket whose worker died between taking and claiming it. Putting back one that is about to be claimed does no harm.
for _, id in ipairs(redis.call('LRANGE', TAKEN, 0, -1)) do
  local seen = redis.call('HGET', RQ_JOB .. id, 'seen_taken_at')
  if field(id, 'status') ~= 'queued' then
    drop_ticket(id)
  elseif not seen then
    redis.call('HSET', RQ_JOB .. id, 'seen_taken_at', whole(now))
  elseif now - seen > LEASE_MS / 3 then
    drop_ticket(id)
    enqueue(id, 'LPUSH')
  end
end

for _, id in ipairs(redis.call('ZRANGEBYSCORE', EXPIRY, '-inf', whole(now), 'LIMIT', 0, 2000)) do unindex(id) end
redis.call('ZREMRANGEBYSCORE', WORKERS, '-inf', whole(now))
return lost
