-- ARGV: a status or 'all', the id to go on after or '', a count.
-- Returns ids, newest first, each with its name, its parent, and 1 if it was published under a plan that still exists.
local from, rows = ARGV[2] == '' and '+' or '(' .. ARGV[2], {}
for index, id in ipairs(redis.call('ZREVRANGEBYLEX', index_key(ARGV[1]), from, '-', 'LIMIT', 0, ARGV[3])) do
  local name, parent, plan = unpack(redis.call('HMGET', solve_key(id), 'name', 'parent', 'plan'))
  rows[index] = {id, name or '', parent or '', plan and redis.call('EXISTS', plan_key(plan)) or 0}
end
return rows
