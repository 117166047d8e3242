-- Extends a lease, or with no seconds hands the unit back. Returns 0 if the lease is lost.
-- include time
local build, unit, token, lease, stage, progress = unpack(ARGV)
if redis.call('HGET', key('claims', build), unit) ~= token then
  return 0
end
local member = build .. '/' .. unit
if tonumber(lease) > 0 then
  redis.call('ZADD', key('leased'), now + lease, member)
else
  redis.call('ZADD', key('ready'), now, member)
  redis.call('ZREM', key('leased'), member)
  redis.call('HDEL', key('claims', build), unit)
end
if stage ~= '' and tonumber(progress) >= tonumber(redis.call('HGET', key('build', build), 'progress')) then
  redis.call('HSET', key('build', build), 'stage', stage, 'progress', progress)
end
return 1
