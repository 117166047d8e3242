-- Puts the held version into service. Builds that are under way then count as older.
-- Returns the version that is held, or nothing. If that is not the one expected, nothing changes.
-- include common
-- include in_service
local name, expected = unpack(ARGV)
local problem = key('problem', name)
local portfolio, version, build = unpack(redis.call('HMGET', problem, 'held_portfolio', 'held_version', 'held_build'))
if not portfolio or (expected ~= '' and expected ~= version) then
  return version
end
put_into_service(name, portfolio, version, build, redis.call('HINCRBY', problem, 'uploads', 1))
redis.call('HDEL', problem, 'held_portfolio', 'held_version', 'held_build')
redis.call('HSET', problem, 'latest_build', build)
if redis.call('HGET', problem, 'latest_held_build') == build then
  redis.call('HDEL', problem, 'latest_held_build')
end
if redis.call('EXISTS', key('build', build)) == 1 then
  redis.call('HSET', key('build', build), 'servable', 1)
end
prune(name)
return version
