-- Takes back the units whose worker fell silent. Returns the number of ready units that this release can do.
-- include common
-- include ready_units
local most_tries = tonumber(ARGV[1])
for _, member in ipairs(redis.call('ZRANGEBYSCORE', key('leased'), '-inf', now)) do
  local build, unit = string.match(member, '(.+)/(.+)')
  if is_active(build) then
    local tries = redis.call('HINCRBY', key('claims', build), unit .. ':tries', 1)
    redis.call('HDEL', key('claims', build), unit)
    redis.call('ZREM', key('leased'), member)
    if tries < most_tries then
      redis.call('ZADD', key('ready'), 0, member)
    else
      local detail = string.format(
        'the worker died %d times in the stage "%s"; it may have run out of memory or crashed in a solver, so see its log',
        tries, redis.call('HGET', key('build', build), 'stage'))
      finish(build, 'failed', cjson.encode({code = 'worker_lost', detail = detail}))
    end
  else -- an older release ended it
    redis.call('ZREM', key('leased'), member)
  end
end
return #ready_units()
