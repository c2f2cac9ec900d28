-- Put before every script, after common.lua: what a live plan does with its solves.
-- A plan's history has each revision as JSON, scored by when it was published. REVISIONS has the earlier ones of all
-- plans, each as its solve, that time and its plan's name, scored by when it runs out.

local function plan_field(name, what) return redis.call('HGET', plan_key(name), what) end
local function revision_member(name, id, published_at) return id .. ' ' .. published_at .. ' ' .. name end

-- A solve never expires while it is the current one of any plan. `plans` counts those.
local function hold_solve(id)
  redis.call('HINCRBY', solve_key(id), 'plans', 1)
  redis.call('HDEL', solve_key(id), 'expires_at')
  redis.call('ZREM', EXPIRY, id)
  for _, key in ipairs({request_key(id), result_key(id), solve_key(id), field(id, 'idempotency') or nil}) do
    redis.call('PERSIST', key)
  end
end

local function let_solve_go(id, expires)
  if field(id, 'plans') and redis.call('HINCRBY', solve_key(id), 'plans', -1) <= 0 then
    redis.call('HDEL', solve_key(id), 'plans')
    expire_solve(id, expires)
  end
end

-- `revision` has the fields of the plan's hash, all as text.
local function set_revision(name, revision)
  redis.call('DEL', plan_key(name))
  for what, value in pairs(revision) do redis.call('HSET', plan_key(name), what, value) end
  redis.call('ZADD', history_key(name), revision.published_at, cjson.encode(revision))
  redis.call('ZADD', PLANS, 0, name)
  redis.call('HSET', solve_key(revision.solve), 'plan', name, 'revision', revision.revision)
  hold_solve(revision.solve)
end

-- `history` is how long the revision that this replaces is kept. `by` and `comment` may be false.
local function publish(name, id, history, by, comment)
  local old, old_at, number = unpack(redis.call('HMGET', plan_key(name), 'solve', 'published_at', 'revision'))
  set_revision(name, {
    format = whole(FORMAT), name = name, solve = id, revision = whole((number or 0) + 1),
    published_at = whole(math.max(now, (old_at or 0) + 1)),  -- it tells a plan's revisions apart
    published_by = by or nil, comment = comment or nil,
  })
  if old then
    redis.call('ZADD', REVISIONS, whole(now + history), revision_member(name, old, old_at))
    let_solve_go(old, now + history)
  end
end

-- Takes an earlier revision out of its plan's history. Returns its solve.
local function forget_revision(member)
  local id, published_at, name = member:match('^(%S+) (%d+) (.*)$')
  redis.call('ZREM', REVISIONS, member)
  redis.call('ZREMRANGEBYSCORE', history_key(name), published_at, published_at)
  return id
end

-- All but the plan's turns. Its solves are kept for as long as any other that has just ended.
local function forget_plan(name)
  local current = plan_field(name, 'solve')
  if not current then return end
  for _, text in ipairs(redis.call('ZRANGE', history_key(name), 0, -1)) do
    local revision = cjson.decode(text)
    local id = revision.solve
    redis.call('ZREM', REVISIONS, revision_member(name, id, revision.published_at))
    if field(id, 'expires_at') and field(id, 'plan') == name then
      expire_solve(id, math.min(field(id, 'expires_at'), now + field(id, 'retention')))
    end
  end
  let_solve_go(current, now + (field(current, 'retention') or 0))
  redis.call('UNLINK', plan_key(name), history_key(name))
  redis.call('ZREM', PLANS, name)
end

-- Frees so many bytes by giving up the earlier revisions of all plans, the oldest first; or nothing, if all of them
-- would not be enough.
local function give_way(bytes)
  local members, solves, first = {}, {}, 0
  while bytes > 0 do
    local page = redis.call('ZRANGE', REVISIONS, first, first + 99, 'WITHSCORES')
    if #page == 0 then return false end
    for index = 1, #page, 2 do
      if bytes <= 0 then break end
      local id = page[index]:match('^%S+')
      local expires = tonumber(field(id, 'expires_at'))  -- later, or never, if a newer revision has this solve too
      members[#members + 1] = page[index]
      if expires and expires <= tonumber(page[index + 1]) then
        solves[#solves + 1] = id
        for _, key in ipairs({solve_key(id), request_key(id), result_key(id)}) do
          for _, value in ipairs(redis.call('HKEYS', key)) do bytes = bytes - redis.call('HSTRLEN', key, value) end
        end
      end
    end
    first = first + 100
  end
  start_writing()
  for _, member in ipairs(members) do forget_revision(member) end
  for _, id in ipairs(solves) do
    forget_idempotency(solve_key(id))
    remove(id)
  end
  return true
end
