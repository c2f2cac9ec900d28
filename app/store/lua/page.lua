-- ARGV: a status or 'all', the id to go on after or '', a page size. Returns the next cursor or '', and the records.
local size = tonumber(ARGV[3])
local from = ARGV[2] == '' and '+' or '(' .. ARGV[2]
local ids = redis.call('ZREVRANGEBYLEX', index_key(ARGV[1]), from, '-', 'LIMIT', 0, size + 1)
local records = {}
for index = 1, math.min(#ids, size) do records[index] = redis.call('HGETALL', solve_key(ids[index])) end
return {#ids > size and ids[size] or '', records}
