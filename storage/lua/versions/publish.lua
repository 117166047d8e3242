-- Puts the held version into service. Builds that are under way then count as older.
-- Returns the version that is held, or nothing. If that is not the one expected, nothing changes.
-- include catch_up
-- include in_service
local name, expected, new_build, first_unit = unpack(ARGV)
local problem, held = key('problem', name), read_slot(name, 'held_')
if not held.portfolio or (expected ~= '' and expected ~= held.version) then
  return held.version
end
local number = redis.call('HINCRBY', problem, 'uploads', 1)

-- The orders that waited for this version are now the problem's, even if their build has yet to read them.
local held_number = tonumber(redis.call('HGET', problem, 'held_number'))
for _, its_number in ipairs(redis.call('HKEYS', key('held_orders', name))) do
  local build = redis.call('ZRANGEBYSCORE', key('history', name), its_number, its_number)[1] or ''
  if tonumber(its_number) <= held_number or redis.call('HGET', key('build', build), 'version') == held.version then
    redis.call('HSET', key('orders', name), its_number, redis.call('HGET', key('held_orders', name), its_number))
    redis.call('HDEL', key('held_orders', name), its_number)
    if is_active(build) then
      redis.call('HDEL', key('build', build), 'held')
    end
  end
end

put_into_service(name, held, number)
write_slot(name, 'held_', {})
redis.call('HSET', problem, 'latest_build', held.build)
if redis.call('EXISTS', key('build', held.build)) == 1 then
  redis.call('HSET', key('build', held.build), 'servable', 1)
end
local latest_held = redis.call('HGET', problem, 'latest_held_build') or ''
if latest_held == held.build or redis.call('HEXISTS', key('build', latest_held), 'held') == 0 then
  redis.call('HDEL', problem, 'latest_held_build')
end
prune(name)
catch_up(name, new_build, first_unit)
return held.version
