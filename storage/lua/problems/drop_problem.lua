-- include common
local function drop_problem(name)
  if redis.call('SREM', key('problems'), name) == 0 then
    return 0
  end
  for _, build in ipairs(redis.call('ZRANGE', key('history', name), 0, -1)) do
    drop_build(name, build)
  end
  for _, id in ipairs(redis.call('SMEMBERS', key('portfolios', name))) do
    for _, session in ipairs(redis.call('ZRANGE', key('users', name, id), 0, -1)) do
      redis.call('DEL', key('session', session))
    end
    redis.call('DEL', key('portfolio', name, id), key('users', name, id))
  end
  for _, question in ipairs(redis.call('ZRANGE', key('answers', name), 0, -1)) do
    local asked = redis.call('XRANGE', key('answer', name, question), '0-1', '0-1')[1]
    if asked then
      redis.call('ZREM', key('jobs', asked[2][2]), question)
    end
    redis.call('DEL', key('answer', name, question), key('cached', name, question))
  end
  for _, version in ipairs(redis.call('HMGET', key('problem', name), 'version', 'previous_version')) do
    redis.call('DEL', key('source', name, version or ''))
  end
  for _, kind in ipairs(OF_A_PROBLEM) do
    redis.call('DEL', key(kind, name))
  end
  return 1
end
