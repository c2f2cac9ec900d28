-- ARGV: a JSON entry of a back-up; for a solve, then its request, its news and its result, each of which may be ''.
-- Returns whether anything was put back.
local entry = cjson.decode(ARGV[1])
local record = entry.record
check_rights()

local function set_hash(key, fields)
  for name, value in pairs(fields) do redis.call('HSET', key, name, value) end
end

local function set_record(key)
  set_hash(key, record)
  if entry.idempotency then
    set_hash(record.idempotency, entry.idempotency)
  else
    redis.call('HDEL', key, 'idempotency')
  end
end

local function set_packed(id)
  redis.call('HSET', request_key(id), 'format', entry.request_format)
  if ARGV[2] ~= '' then redis.call('HSET', request_key(id), 'zlib', ARGV[2]) end
  if ARGV[3] ~= '' then redis.call('HSET', request_key(id), 'news', ARGV[3]) end
  if ARGV[4] ~= '' then redis.call('HSET', result_key(id), 'format', entry.result_format, 'zlib', ARGV[4]) end
end

local function restore_batch()
  local key = batch_key(entry.id)
  if redis.call('EXISTS', key) == 1 then return 0 end
  record.unfinished = '0'  -- each of its solves that is queued again counts itself
  set_record(key)
  expire_at(key, now + entry.retention)
  return 1
end

local function restore_solve()
  local id, status = record.id, field(record.id, 'status')
  local is_done = record.status ~= 'queued'
  if status and (status == 'queued' or status == 'running' or not (is_done or entry.is_turn)) then return 0 end
  if status and (is_done or field(id, 'plans')) then  -- only its data, which may be damaged
    if is_done then set_packed(id) end
    if field(id, 'expires_at') then expire_solve(id, field(id, 'expires_at')) end
    return 0
  end
  set_packed(id)  -- a full store refuses this, before anything has changed
  delete_solve(id)  -- a turn that has run since must run again, on the restored plan
  set_packed(id)
  local wanted = record.status
  record.status = nil
  set_record(solve_key(id))
  if is_done then
    set_status(id, wanted)
    redis.call('ZADD', index_key('all'), 0, id)
    expire_solve(id, math.max(record.expires_at or 0, now + record.retention))
    return 1
  end
  if record.batch then
    redis.call('HINCRBY', batch_key(record.batch), 'unfinished', 1)
    redis.call('PERSIST', batch_key(record.batch))
    local idempotency = redis.call('HGET', batch_key(record.batch), 'idempotency')
    if idempotency then redis.call('PERSIST', idempotency) end
  end
  start_work(id)
  return 1
end

local function restore_plan()
  local name, revisions = entry.name, entry.revisions
  local current = revisions[#revisions]
  if not field(current.solve, 'status') then return 0 end
  start_writing()
  forget_plan(name)
  for index = 1, #revisions - 1 do
    local revision, expires = revisions[index], revisions[index + 1].published_at + entry.history
    redis.call('ZADD', history_key(name), revision.published_at, cjson.encode(revision))
    redis.call('ZADD', REVISIONS, whole(expires), revision_member(name, revision.solve, revision.published_at))
    if field(revision.solve, 'expires_at') and expires > now then expire_solve(revision.solve, expires) end
  end
  set_revision(name, current)
  return 1
end

return ({batch = restore_batch, solve = restore_solve, plan = restore_plan})[entry.kind]()
