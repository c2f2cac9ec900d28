-- Returns how many solves are queued and running, how many workers are alive, if they are suspended, and the counters.
local workers = redis.call('ZCOUNT', WORKERS, whole(now), '+inf')
local queued, running = redis.call('ZCARD', index_key('queued')), redis.call('ZCARD', index_key('running'))
return {queued, running, workers, redis.call('EXISTS', SUSPENDED), redis.call('HGETALL', METRICS)}
