-- Swaps the current and the previous version. Builds that are under way then count as older.
-- include catch_up
-- include in_service
local name, new_build, first_unit = unpack(ARGV)
local problem = key('problem', name)
local current, previous = read_slot(name, ''), read_slot(name, 'previous_')
if not previous.portfolio then
  return 0
end
write_slot(name, '', previous)
write_slot(name, 'previous_', current)
redis.call('HSET', problem, 'number', redis.call('HINCRBY', problem, 'uploads', 1), 'published', now)
redis.call('HDEL', problem, 'latest_build')
catch_up(name, new_build, first_unit)
return 1
