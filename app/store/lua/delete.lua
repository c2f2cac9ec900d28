-- ARGV: 'solve' or 'batch', and its id. Returns whether it was there. A running attempt finds its token gone, and ends.
start_writing()

local function forget_idempotency(key)
  local idempotency = redis.call('HGET', key, 'idempotency')
  if idempotency then redis.call('DEL', idempotency) end
end

local ids = members(ARGV[1], ARGV[2])
if not ids then return 0 end
for _, id in ipairs(ids) do
  local status = field(id, 'status')
  if status == 'queued' then drop_ticket(id) end
  if status == 'queued' or status == 'running' then leave_work(id) end
  forget_idempotency(solve_key(id))
  remove(id)
end
if ARGV[1] == 'batch' then
  forget_idempotency(batch_key(ARGV[2]))
  redis.call('DEL', batch_key(ARGV[2]))
end
return 1
