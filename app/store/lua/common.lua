-- Put before every script, after the constants of scripts.py. docs/reference/storage.md describes the keys.

local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local LEASES, EXPIRY, WORKERS, METRICS = PREFIX .. 'leases', PREFIX .. 'expiry', PREFIX .. 'workers', PREFIX .. 'metrics'
local HIGH, RESERVED, COMPILING = PREFIX .. 'index:high', PREFIX .. 'reserved', PREFIX .. 'compiling'
local PLANS, REVISIONS = PREFIX .. 'plans', PREFIX .. 'revisions'
local STATUSES = {'queued', 'running', 'succeeded', 'failed', 'cancelled'}

local function solve_key(id) return PREFIX .. 'solve:' .. id end
local function request_key(id) return PREFIX .. 'request:' .. id end
local function result_key(id) return PREFIX .. 'result:' .. id end
local function batch_key(id) return PREFIX .. 'batch:' .. id end
local function plan_key(name) return PREFIX .. 'plan:' .. name end
local function history_key(name) return PREFIX .. 'history:' .. name end
local function turns_key(name) return PREFIX .. 'turns:' .. name end
local function index_key(status) return PREFIX .. 'index:' .. status end
local function field(id, name) return redis.call('HGET', solve_key(id), name) end
local function whole(number) return string.format('%.0f', number) end

-- Redis undoes nothing, so whatever could stop a script must do so before its first write.
local function check_right(command, key)
  for count = 3, 1, -1 do  -- some servers insist on the number of arguments
    local is_known, is_allowed = pcall(redis.acl_check_cmd, command, unpack({key, key, key}, 1, count))
    if is_known and not is_allowed then error('NOPERM this user may not run ' .. command .. ' on ' .. key) end
    if is_known then return end
  end
end

local function check_rights()
  if not redis.acl_check_cmd then return end  -- before Redis 7
  for _, command in ipairs(COMMANDS) do check_right(command, RESERVED) end
  -- INCRBY needs the right both to read and to write.
  for _, key in ipairs({PREFIX .. '?', QUEUE, TAKEN, RQ_JOB .. '?', RQ_QUEUES}) do check_right('INCRBY', key) end
end

-- A full Redis refuses a script only if its first write takes memory. So work that was accepted always ends.
local function start_writing()
  check_rights()
  redis.call('DEL', PREFIX .. 'nothing')
end

local function set_status(id, status)
  local old = field(id, 'status')
  redis.call('HSET', solve_key(id), 'status', status)
  if old then redis.call('ZREM', index_key(old), id) end
  redis.call('ZADD', index_key(status), 0, id)
  if status == 'queued' and field(id, 'priority') == 'high' then
    redis.call('ZADD', HIGH, 0, id)
  else
    redis.call('ZREM', HIGH, id)
  end
end

-- The solves that a stop or a delete is for, or nil if there is no such solve or batch.
local function members(kind, id)
  if kind == 'solve' then return field(id, 'status') and {id} or nil end
  local solves, ids = redis.call('HGET', batch_key(id), 'solves'), {}
  if not solves then return nil end
  for solve in string.gmatch(solves, '%S+') do ids[#ids + 1] = solve end
  return ids
end

-- A user without channels may not publish. Those who wait then ask more often.
local function announce(id) redis.pcall('PUBLISH', CHANNEL, id) end

local function count(id, name, amount)
  redis.call('HINCRBYFLOAT', METRICS, name, amount or 1)
  redis.call('HSET', METRICS, 'format', FORMAT)
  redis.call('PEXPIRE', METRICS, field(id, 'retention'))
end

local function observe(id, name, milliseconds)
  local bucket = '+Inf'
  for index = #BUCKETS, 1, -1 do
    if milliseconds / 1000 <= BUCKETS[index] then bucket = tostring(BUCKETS[index]) end
  end
  count(id, name .. ':' .. bucket)
  count(id, name .. ':sum', milliseconds / 1000)
end

-- The RQ job is only a ticket, which wakes the workers.
local function enqueue(id)
  redis.call('HSET', RQ_JOB .. id, 'data', TICKET, 'origin', QUEUE_NAME, 'status', 'queued', 'timeout', -1)
  redis.call('RPUSH', QUEUE, id)
  redis.call('SADD', RQ_QUEUES, QUEUE)
end

local function drop_ticket(id)
  redis.call('DEL', RQ_JOB .. id)
  if redis.call('LREM', TAKEN, 0, id) == 0 then redis.call('LREM', QUEUE, 1, id) end
end

local function expire_at(key, moment)
  local idempotency = redis.call('HGET', key, 'idempotency')
  if idempotency then redis.call('PEXPIREAT', idempotency, whole(moment)) end
  redis.call('PEXPIREAT', key, whole(moment))
end

local function expire_solve(id, moment)
  redis.call('HSET', solve_key(id), 'expires_at', whole(moment))
  redis.call('ZADD', EXPIRY, whole(moment), id)
  for _, key in ipairs({request_key(id), result_key(id), solve_key(id)}) do expire_at(key, moment) end
end

-- The re-plans of one live plan take turns, and only the first in line may run. Other solves need no turn.
local function has_turn(id)
  local plan = field(id, 'for_plan')
  return not plan or redis.call('LINDEX', turns_key(plan), 0) == id
end

-- For a solve whose record and request are stored.
local function start_work(id)
  set_status(id, 'queued')
  redis.call('ZADD', index_key('all'), 0, id)
  redis.call('INCRBY', RESERVED, field(id, 'room') or 0)
  if field(id, 'for_plan') then redis.call('RPUSH', turns_key(field(id, 'for_plan')), id) end
  if has_turn(id) then enqueue(id) end
end

local function leave_turn(id, plan)
  local was_first = has_turn(id)
  redis.call('LREM', turns_key(plan), 1, id)
  local following = was_first and redis.call('LINDEX', turns_key(plan), 0)
  if following then enqueue(following) end
end

-- For a solve that is no longer queued or running.
local function leave_work(id)
  if field(id, 'for_plan') then leave_turn(id, field(id, 'for_plan')) end
  redis.call('ZREM', LEASES, id)
  redis.call('HDEL', solve_key(id), 'token')
  if redis.call('DECRBY', RESERVED, field(id, 'room') or 0) <= 0 then redis.call('DEL', RESERVED) end
  announce(id)
  local batch = field(id, 'batch')
  if batch and redis.call('HINCRBY', batch_key(batch), 'unfinished', -1) == 0 then
    expire_at(batch_key(batch), now + field(id, 'retention'))
    announce(batch)
  end
end

local function finish(id, status)
  set_status(id, status)
  redis.call('HSET', solve_key(id), 'finished_at', whole(now))
  count(id, 'finished:' .. status)
  if field(id, 'started_at') then observe(id, 'solve', now - field(id, 'started_at')) end
  leave_work(id)
  expire_solve(id, now + field(id, 'retention'))
end

-- Ends an attempt that brought no result. `death` is its cause, or nil if the worker handed the solve back.
local function release(id, death)
  if death then
    count(id, 'deaths')
    if redis.call('HINCRBY', solve_key(id), 'deaths', 1) >= MAX_ATTEMPTS then
      redis.call('HSET', solve_key(id), 'error', 'gave up after ' .. MAX_ATTEMPTS .. ' attempts; in the last, ' .. death)
      return finish(id, 'failed')
    end
  end
  set_status(id, 'queued')
  redis.call('HDEL', solve_key(id), 'token')
  redis.call('ZREM', LEASES, id)
  enqueue(id)
end

-- For a re-plan that begins again, from another revision of its live plan.
local function forget_result(id)
  redis.call('DEL', result_key(id))
  redis.call('HDEL', solve_key(id), 'progress', 'spent', unpack(FIGURES))
end

-- The embedded store counts these UNLINKs, to know when its files hold what has gone.
local function remove(id)
  redis.call('UNLINK', solve_key(id), request_key(id), result_key(id))
  for _, key in ipairs({index_key('all'), HIGH, EXPIRY}) do redis.call('ZREM', key, id) end
  for _, status in ipairs(STATUSES) do redis.call('ZREM', index_key(status), id) end
end

local function set_fields(id, fields)
  for name, value in pairs(fields) do redis.call('HSET', solve_key(id), name, value) end
end

local function forget_idempotency(key)
  local idempotency = redis.call('HGET', key, 'idempotency')
  if idempotency then redis.call('DEL', idempotency) end
end

-- A running attempt finds its token gone, and ends.
local function delete_solve(id)
  local status = field(id, 'status')
  if status == 'queued' then drop_ticket(id) end
  if status == 'queued' or status == 'running' then leave_work(id) end
  forget_idempotency(solve_key(id))
  remove(id)
end
