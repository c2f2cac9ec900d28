-- Put before every script, after the constants of scripts.py. docs/storage.md describes the keys.
-- A full Redis refuses a script only at its first write, so a script that must be refused starts with one that grows.

local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local LEASES, EXPIRY, WORKERS, METRICS = PREFIX .. 'leases', PREFIX .. 'expiry', PREFIX .. 'workers', PREFIX .. 'metrics'
local STATUSES = {'queued', 'running', 'succeeded', 'failed', 'cancelled'}

local function solve_key(id) return PREFIX .. 'solve:' .. id end
local function request_key(id) return PREFIX .. 'request:' .. id end
local function result_key(id) return PREFIX .. 'result:' .. id end
local function batch_key(id) return PREFIX .. 'batch:' .. id end
local function index_key(status) return PREFIX .. 'index:' .. status end
local function field(id, name) return redis.call('HGET', solve_key(id), name) end
local function whole(number) return string.format('%.0f', number) end

local function set_status(id, status)
  local old = field(id, 'status')
  redis.call('HSET', solve_key(id), 'status', status)
  if old then redis.call('ZREM', index_key(old), id) end
  redis.call('ZADD', index_key(status), 0, id)
end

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

-- The RQ job is only a ticket with the solve's id.
local function enqueue(id, push)
  redis.call('HSET', RQ_JOB .. id, 'data', TICKET, 'origin', QUEUE_NAME, 'status', 'queued', 'timeout', -1)
  redis.call(push, QUEUE, id)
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

-- For a solve that is no longer queued or running.
local function leave_work(id)
  redis.call('ZREM', LEASES, id)
  redis.call('HDEL', solve_key(id), 'token')
  redis.call('PUBLISH', CHANNEL, id)
  local batch = field(id, 'batch')
  if batch and redis.call('HINCRBY', batch_key(batch), 'unfinished', -1) == 0 then
    expire_at(batch_key(batch), now + field(id, 'retention'))
    redis.call('PUBLISH', CHANNEL, batch)
  end
end

local function finish(id, status)
  local expires = now + field(id, 'retention')
  set_status(id, status)
  redis.call('HSET', solve_key(id), 'finished_at', whole(now), 'expires_at', whole(expires))
  count(id, 'finished:' .. status)
  if field(id, 'started_at') then observe(id, 'solve', now - field(id, 'started_at')) end
  leave_work(id)
  redis.call('ZADD', EXPIRY, whole(expires), id)
  for _, key in ipairs({request_key(id), result_key(id), solve_key(id)}) do expire_at(key, expires) end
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
  enqueue(id, 'LPUSH')
end

local function unindex(id)
  redis.call('ZREM', index_key('all'), id)
  redis.call('ZREM', EXPIRY, id)
  for _, status in ipairs(STATUSES) do redis.call('ZREM', index_key(status), id) end
end

local function set_fields(id, fields)
  for name, value in pairs(fields) do redis.call('HSET', solve_key(id), name, value) end
end
