-- ARGV: id, token, the cause of the attempt's death or ''. Returns whether the attempt still had the solve.
start_writing()
if field(ARGV[1], 'token') ~= ARGV[2] then return 0 end
release(ARGV[1], ARGV[3] ~= '' and ARGV[3] or nil)
return 1
