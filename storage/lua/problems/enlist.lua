-- Enters an imported problem in the keys that all problems share. Builds that had not ended start again.
-- include time
local name, first_unit = unpack(ARGV)
redis.call('SADD', key('problems'), name)
for _, build in ipairs(redis.call('ZRANGE', key('history', name), 0, -1)) do
  redis.call('ZADD', key('builds'), redis.call('HGET', key('build', build), 'created') or now, build)
  if redis.call('EXISTS', key('upload', build)) == 1 then
    -- Checkpoints get new numbers, since a worker may still hold a builder under an old one.
    local checkpoint = string.format('%.0f', now * 1000)
    redis.call('HSET', key('build', build), 'state', 'queued', 'stage', 'read', 'progress', 0, 'checkpoint', checkpoint)
    redis.call('HDEL', key('build', build), 'started')
    redis.call('SADD', key('active'), build)
    redis.call('HSET', key('units', build), '0', first_unit)
    redis.call('ZADD', key('ready'), now, build .. '/0')
  end
end
