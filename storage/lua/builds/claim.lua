-- Leases the unit whose turn it is. Returns its build, its name, its record and the checkpoint's number.
-- include time
-- include ready_units
local token, lease = ARGV[1], tonumber(ARGV[2])
local member = ready_units(1)[1]
if not member then
  return false
end
local build, unit = string.match(member, '(.+)/(.+)')
redis.call('ZADD', key('leased'), now + lease, member)
redis.call('ZREM', key('ready'), member)
redis.call('HSET', key('claims', build), unit, token)
redis.call('HSET', key('build', build), 'state', 'running')
redis.call('HSETNX', key('build', build), 'started', now)
return {build, unit, redis.call('HGET', key('units', build), unit), redis.call('HGET', key('build', build), 'checkpoint') or '0'}
