-- ARGV: a worker's name, or '' while it compiles, and the id and token of its attempt, or '' twice.
start_writing()
if ARGV[1] ~= '' then
  redis.call('ZADD', WORKERS, whole(now + LEASE_MS), ARGV[1])
  redis.call('PEXPIRE', WORKERS, LEASE_MS)
end
if field(ARGV[2], 'token') == ARGV[3] then redis.call('ZADD', LEASES, whole(now + LEASE_MS), ARGV[2]) end
