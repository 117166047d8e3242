-- include common
-- include raise_format
local BUILDS_KEPT = 20 -- of one problem, once they have ended

-- Queues a build whose upload is stored already. Returns its number.
local function enqueue(name, build, version, first_unit, hold)
  local problem = key('problem', name)
  local number = redis.call('HINCRBY', problem, 'uploads', 1)
  redis.call('HSET', problem, hold and 'latest_held_build' or 'latest_build', build)
  raise_format(problem, FORMAT)
  redis.call('HSET', key('build', build), 'format', FORMAT, 'problem', name, 'version', version, 'number', number,
    'state', 'queued', 'stage', 'read', 'progress', 0, 'created', now)
  if hold then
    redis.call('HSET', key('build', build), 'held', 1)
  end
  redis.call('SADD', key('active'), build)
  redis.call('ZADD', key('builds'), now, build)
  redis.call('ZADD', key('history', name), number, build)
  redis.call('HSET', key('units', build), '0', first_unit)
  redis.call('ZADD', key('ready'), now, build .. '/0')

  local published, held = unpack(redis.call('HMGET', problem, 'build', 'held_build'))
  for _, old in ipairs(redis.call('ZRANGE', key('history', name), 0, -BUILDS_KEPT - 1)) do
    if not is_active(old) and old ~= published and old ~= held then
      drop_build(name, old)
    end
  end
  return number
end
