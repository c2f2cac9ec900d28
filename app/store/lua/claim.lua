-- ARGV: id, token. Returns the record if this attempt now owns the solve.
local id, token = ARGV[1], ARGV[2]
if field(id, 'status') == 'queued' then
  set_status(id, 'running')
  redis.call('HSET', solve_key(id), 'token', token)
  redis.call('HINCRBY', solve_key(id), 'attempts', 1)
  if redis.call('HSETNX', solve_key(id), 'started_at', whole(now)) == 1 then
    observe(id, 'wait', now - field(id, 'created_at'))
  end
  redis.call('ZADD', LEASES, whole(now + LEASE_MS), id)
end
drop_ticket(id)
return field(id, 'token') == token and redis.call('HGETALL', solve_key(id)) or {}
