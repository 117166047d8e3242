-- Swaps the current and the previous version. Builds that are under way then count as older.
-- include time
local problem = key('problem', ARGV[1])
if redis.call('HEXISTS', problem, 'previous_portfolio') == 0 then
  return 0
end
for _, field in ipairs({'portfolio', 'version', 'build'}) do
  local current, previous = unpack(redis.call('HMGET', problem, field, 'previous_' .. field))
  redis.call('HSET', problem, field, previous, 'previous_' .. field, current)
end
redis.call('HSET', problem, 'number', redis.call('HINCRBY', problem, 'uploads', 1), 'published', now)
redis.call('HDEL', problem, 'latest_build')
return 1
