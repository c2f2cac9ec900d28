-- ARGV: 'solve' or 'batch', and its id. Returns whether it is there.
start_writing()
local ids = members(ARGV[1], ARGV[2])
if not ids then return 0 end
for _, id in ipairs(ids) do
  local status = field(id, 'status')
  if status == 'queued' then
    drop_ticket(id)
    finish(id, 'cancelled')
  elseif status == 'running' then
    redis.call('HSET', solve_key(id), 'stop', 1)
  end
end
return 1
