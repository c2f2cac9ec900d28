-- ARGV: a JSON order. Returns an outcome, and the plan as it then is.
local order = cjson.decode(ARGV[1])
local name, id = order.name, order.solve
local current, number = unpack(redis.call('HMGET', plan_key(name), 'solve', 'revision'))

local function answer(outcome) return {outcome, redis.call('HGETALL', plan_key(name))} end

-- `ancestors` has the last few, so that a deleted one does not break the line.
-- A turn that a restore has run again keeps its id, but what was made from its earlier run does not descend from it.
local function descends(solve)
  for _ = 1, 100000 do
    local oldest = nil
    for older in (field(solve, 'ancestors') or field(solve, 'parent') or ''):gmatch('%S+') do
      if older == current then
        return tonumber(field(oldest or solve, 'finished_at') or now) >= tonumber(field(current, 'restored_at') or 0)
      end
      if field(older, 'status') then oldest = older end
    end
    if not oldest then return false end
    solve = oldest
  end
end

local function has(list, wanted)
  for _, item in ipairs(list or {}) do
    if item == wanted then return true end
  end
end

if plan_field(name, 'token') == order.token then return answer('published') end  -- the client sent this call twice
local is_forced = current and has(order.if_match, number .. '-' .. current)
if order.if_match and not (is_forced or (current and has(order.if_match, '*'))) then return answer('stale') end
if current and order.only_new then return answer('stale') end
if not field(id, 'status') then return answer('no solve') end
if field(id, 'status') ~= 'succeeded' then return answer('not succeeded') end
if id == current then return answer('published') end
if current and not (is_forced or descends(id)) then return answer('unrelated') end
start_writing()
publish(name, id, order.history, order.by, order.comment or field(id, 'comment'))
redis.call('HSET', plan_key(name), 'token', order.token)
return answer('published')
