-- ARGV: id. Returns the record.
local id = ARGV[1]
local status = field(id, 'status')
if status == 'queued' then
  drop_ticket(id)
  finish(id, 'cancelled')
elseif status == 'running' then
  redis.call('HSET', solve_key(id), 'stop', 1)
end
return redis.call('HGETALL', solve_key(id))
