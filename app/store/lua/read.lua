-- ARGV: ids. Returns their records; that of a queued solve gains its place in the queue, and whether the queue
-- waits for the compiler.
local records = {}
for index, id in ipairs(ARGV) do
  local record, older = redis.call('HGETALL', solve_key(id)), redis.call('ZRANK', index_key('queued'), id)
  if older and #record > 0 then
    local ahead = redis.call('ZRANK', HIGH, id) or older + redis.call('ZLEXCOUNT', HIGH, '(' .. id, '+')
    table.insert(record, 'queue_position')
    table.insert(record, whole(ahead + 1))
    table.insert(record, 'waiting_for_compiler')
    table.insert(record, tostring(redis.call('EXISTS', COMPILING) == 1))
  end
  records[index] = record
end
return records
