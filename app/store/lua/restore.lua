-- ARGV: a JSON entry of a back-up. For a solve, then its request, its news and its result, each of which may be '';
-- for a plan, the news of each of its turns. Returns how many plans or solves were put back.
local entry = cjson.decode(ARGV[1])
local record = entry.record
check_rights()

local function set_record(key, saved)
  for name, value in pairs(saved.record) do redis.call('HSET', key, name, value) end
  if saved.idempotency then
    for name, value in pairs(saved.idempotency) do redis.call('HSET', saved.record.idempotency, name, value) end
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
  set_record(key, entry)
  expire_at(key, now + entry.retention)
  return 1
end

local function restore_solve()
  local id, wanted = record.id, record.status
  local is_done = wanted ~= 'queued'
  if field(id, 'status') then  -- only its data, which may be damaged
    if is_done and field(id, 'finished_at') == record.finished_at then set_packed(id) end
    if field(id, 'expires_at') then expire_solve(id, field(id, 'expires_at')) end
    return 0
  end
  set_packed(id)
  record.status = nil
  set_record(solve_key(id), entry)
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

-- The back-up's turns run again, whatever has become of them since, and ahead of any that have come later.
local function restore_turns(name)
  local later = redis.call('LRANGE', turns_key(name), 0, -1)
  redis.call('DEL', turns_key(name))
  local is_restored = {}
  for index, turn in ipairs(entry.turns) do
    local id = turn.record.id
    if not field(id, 'plans') then  -- unless it has become the current solve of another plan
      delete_solve(id)
      redis.call('HSET', request_key(id), 'format', turn.request_format, 'news', ARGV[index + 1])
      turn.record.status = nil
      set_record(solve_key(id), turn)
      redis.call('HSET', solve_key(id), 'restored_at', whole(now))
      start_work(id)
      is_restored[id] = true
    end
  end
  for _, id in ipairs(later) do
    if not is_restored[id] then
      redis.call('RPUSH', turns_key(name), id)
      if field(id, 'status') == 'running' then release(id, nil) end
    end
  end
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
  restore_turns(name)
  return 1
end

return ({batch = restore_batch, solve = restore_solve, plan = restore_plan})[entry.kind]()
