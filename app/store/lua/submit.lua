-- ARGV: a JSON order, then each solve's compressed request. Returns an outcome and the solve's or batch's id.
local order = cjson.decode(ARGV[1])
local id = order.batch or order.solves[1].id
local key = order.batch and batch_key(id) or solve_key(id)
local idempotency = order.idempotency and PREFIX .. 'idempotency:' .. order.idempotency

if redis.call('EXISTS', key) == 1 then return {'accepted', id} end  -- the client sent this call twice
if idempotency then
  local earlier = redis.call('HMGET', idempotency, 'fingerprint', 'id')
  if earlier[1] then return {earlier[1] == order.fingerprint and 'replayed' or 'conflict', earlier[2]} end
end
if redis.call('ZCARD', index_key('queued')) + #order.solves > order.max_queue_length then return {'full', ''} end

local ids = {}
for index, solve in ipairs(order.solves) do
  redis.call('HSET', request_key(solve.id), 'format', FORMAT, 'zlib', ARGV[index + 1])
  redis.call('HSET', solve_key(solve.id), 'format', FORMAT, 'created_at', whole(now), 'attempts', 0)
  set_fields(solve.id, solve)
  set_status(solve.id, 'queued')
  redis.call('ZADD', index_key('all'), 0, solve.id)
  enqueue(solve.id, 'RPUSH')
  ids[index] = solve.id
end
count(ids[1], 'accepted', #ids)
if order.batch then redis.call('HSET', key, 'format', FORMAT, 'solves', table.concat(ids, ' '), 'unfinished', #ids) end
if idempotency then
  redis.call('HSET', idempotency, 'format', FORMAT, 'fingerprint', order.fingerprint, 'id', id)
  redis.call('HSET', key, 'idempotency', idempotency)
end
return {'accepted', id}
