-- ARGV: id. Works on a full store too, since it starts by removing. A running attempt finds its token gone, and ends.
local id = ARGV[1]
local status, idempotency = field(id, 'status'), field(id, 'idempotency')
if not status then return 0 end
redis.call('UNLINK', request_key(id), result_key(id))
if status == 'queued' then drop_ticket(id) end
if status == 'queued' or status == 'running' then leave_work(id) end
if idempotency then redis.call('DEL', idempotency) end
unindex(id)
redis.call('DEL', solve_key(id))
return 1
