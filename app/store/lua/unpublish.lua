-- ARGV: a plan's name. Deletes it, and returns whether it was there.
start_writing()
local name = ARGV[1]
if not plan_field(name, 'solve') then return 0 end
local turns = redis.call('LRANGE', turns_key(name), 0, -1)
redis.call('DEL', turns_key(name))
for _, id in ipairs(turns) do
  drop_ticket(id)
  redis.call('HSET', solve_key(id), 'error', 'the plan was deleted before this news was in it')
  finish(id, 'failed')
end
forget_plan(name)
return 1
