-- ARGV: a status or 'all', the id to go on after or '', a count. Returns ids, newest first, each with its name.
local from, named = ARGV[2] == '' and '+' or '(' .. ARGV[2], {}
for index, id in ipairs(redis.call('ZREVRANGEBYLEX', index_key(ARGV[1]), from, '-', 'LIMIT', 0, ARGV[3])) do
  named[index] = {id, field(id, 'name') or ''}
end
return named
