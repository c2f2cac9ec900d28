-- ARGV: 'solve' or 'batch', and its id. Returns whether it was there; or, and then nothing is deleted, the id of a solve
-- that is the current one of a plan.
start_writing()
local ids = members(ARGV[1], ARGV[2])
if not ids then return 0 end
for _, id in ipairs(ids) do
  if field(id, 'plans') then return id end
end
for _, id in ipairs(ids) do delete_solve(id) end
if ARGV[1] == 'batch' then
  forget_idempotency(batch_key(ARGV[2]))
  redis.call('DEL', batch_key(ARGV[2]))
end
return 1
