-- ARGV: id, token, JSON fields, a compressed request. Gives a live plan's re-plan the request that its news makes of
-- the current revision. Returns 0 to a superseded attempt.
start_writing()
local id, fields = ARGV[1], cjson.decode(ARGV[3])
if field(id, 'token') ~= ARGV[2] then return 0 end
forget_result(id)
redis.call('INCRBY', RESERVED, whole(fields.room - field(id, 'room')))
redis.call('HDEL', solve_key(id), 'name', 'sync')
set_fields(id, fields)
redis.call('HSET', request_key(id), 'zlib', ARGV[4])
return 1
