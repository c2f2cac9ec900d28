-- ARGV: a new token, and the engines that the worker has yet to compile. Returns the record of the solve that it now
-- owns; or 'empty', 'suspended', or the first solve's engines if it needs one of those.
start_writing()
local token = ARGV[1]
for _, id in ipairs(redis.call('ZRANGE', LEASES, 0, -1)) do  -- the answer to this same call may have been lost
  if field(id, 'token') == token then return redis.call('HGETALL', solve_key(id)) end
end
if redis.call('EXISTS', SUSPENDED) == 1 then return 'suspended' end

local function first_queued(index)
  local rank = 0
  while true do
    local id = redis.call('ZRANGE', index, rank, rank)[1]
    if not id then return nil end
    if field(id, 'status') ~= 'queued' then
      redis.call('ZREM', index, id)
    elseif has_turn(id) then
      return id
    else
      rank = rank + 1
    end
  end
end

local id = first_queued(HIGH) or first_queued(index_key('queued'))
if not id then
  redis.call('DEL', QUEUE)  -- a stray ticket would keep the workers awake
  return 'empty'
end
local engines = field(id, 'engines') or 'lines'  -- format 3 and earlier knew no other
for index = 2, #ARGV do
  if engines:find(ARGV[index], 1, true) then
    redis.call('SET', COMPILING, 1, 'PX', LEASE_MS)
    return engines
  end
end
redis.call('DEL', COMPILING)
set_status(id, 'running')
redis.call('HSET', solve_key(id), 'token', token)
redis.call('HINCRBY', solve_key(id), 'attempts', 1)
if redis.call('HSETNX', solve_key(id), 'started_at', whole(now)) == 1 then
  observe(id, 'wait', now - field(id, 'created_at'))
end
redis.call('ZADD', LEASES, whole(now + LEASE_MS), id)
drop_ticket(id)
return redis.call('HGETALL', solve_key(id))
