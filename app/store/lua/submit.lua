-- ARGV: a JSON order, then each solve's compressed request, news and result, any of which may be ''.
-- Returns an outcome and the solve's or batch's id; or 'no room' with the bytes needed, the bytes left, and whether our
-- own cap is the limit.
local order = cjson.decode(ARGV[1])
local id = order.batch or order.solves[1].id
local key = order.batch and batch_key(id) or solve_key(id)
local idempotency = order.idempotency and PREFIX .. 'idempotency:' .. order.idempotency

if redis.call('EXISTS', key) == 1 then return {'accepted', id} end  -- the client sent this call twice
if idempotency then
  local earlier = redis.call('HMGET', idempotency, 'id', 'fingerprint', 'content')
  local is_same = earlier[2] == order.fingerprint or earlier[3] == order.content
  if earlier[1] then return {is_same and 'replayed' or 'conflict', earlier[1]} end
end
local plan = order.solves[1].for_plan
if plan and not plan_field(plan, 'solve') then return {'no plan', ''} end
if redis.call('ZCARD', index_key('queued')) + #order.solves > order.max_queue_length then return {'full', ''} end

local memory = redis.pcall('INFO', 'memory')  -- without the right to ask, only Redis's own refusal is left
if type(memory) == 'string' then
  local used, limit = tonumber(memory:match('used_memory:(%d+)')), tonumber(memory:match('maxmemory:(%d+)')) or 0
  local is_capped = order.cap > 0 and (limit == 0 or order.cap <= limit)
  if is_capped then limit = order.cap end
  local spare = math.min(limit / 10, 32 * 2 ^ 20)  -- for the connections, and results above their estimate
  local left = limit - spare - used - (redis.call('GET', RESERVED) or 0)
  if limit > 0 and order.bytes > left and not give_way(order.bytes - left) then
    return {'no room', order.bytes, math.max(left, 0), is_capped and 1 or 0}
  end
end

check_rights()
local ids, ready = {}, {}
for index, solve in ipairs(order.solves) do
  redis.call('HSET', request_key(solve.id), 'format', FORMAT)
  for offset, name in ipairs({'zlib', 'news'}) do
    local packed = ARGV[3 * index - 2 + offset]
    if packed ~= '' then redis.call('HSET', request_key(solve.id), name, packed) end
  end
  redis.call('HSET', solve_key(solve.id), 'format', FORMAT, 'created_at', whole(now), 'attempts', 0)
  set_fields(solve.id, solve)
  local older = solve.parent and not plan and (field(solve.parent, 'ancestors') or field(solve.parent, 'parent'))
  if older then
    redis.call('HSET', solve_key(solve.id), 'ancestors', (solve.parent .. ' ' .. older):sub(1, ANCESTORS * (#id + 1) - 1))
  end
  start_work(solve.id)
  if ARGV[3 * index + 1] ~= '' then
    redis.call('HSET', result_key(solve.id), 'format', FORMAT, 'zlib', ARGV[3 * index + 1])
    ready[#ready + 1] = solve.id
  end
  ids[index] = solve.id
end
count(ids[1], 'accepted', #ids)
if order.batch then redis.call('HSET', key, 'format', FORMAT, 'solves', table.concat(ids, ' '), 'unfinished', #ids) end
if idempotency then
  redis.call('HSET', idempotency, 'format', FORMAT, 'fingerprint', order.fingerprint, 'content', order.content, 'id', id)
  redis.call('HSET', key, 'idempotency', idempotency)
end
for _, solve in ipairs(ready) do  -- last, so that its idempotency key expires with it
  drop_ticket(solve)
  finish(solve, 'succeeded')
end
return {'accepted', id}
