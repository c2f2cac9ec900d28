-- ARGV: id, token, JSON fields, a compressed result or '', the final status or ''. Returns 0 to a superseded attempt.
start_writing()
local id = ARGV[1]
if field(id, 'token') ~= ARGV[2] then return 0 end
if ARGV[4] ~= '' then redis.call('HSET', result_key(id), 'format', FORMAT, 'zlib', ARGV[4]) end
set_fields(id, cjson.decode(ARGV[3]))
local plan = ARGV[5] == 'succeeded' and field(id, 'for_plan')
if plan and plan_field(plan, 'solve') ~= field(id, 'parent') then
  -- Another solve was published meanwhile, and the news must go into that one.
  forget_result(id)
  release(id, nil)
  return 0
end
if ARGV[5] ~= '' then finish(id, ARGV[5]) end
if plan then publish(plan, id, field(id, 'history'), field(id, 'created_by'), field(id, 'comment')) end
return 1
