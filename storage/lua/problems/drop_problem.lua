-- include common

-- Deletes up to `most` of what a problem may have very many of: sessions and answers.
local function drain(name, most)
  local left = most
  local function take(members)
    local found = left > 0 and redis.call('ZRANGE', members, 0, left - 1) or {}
    if #found > 0 then
      redis.call('ZREMRANGEBYRANK', members, 0, #found - 1)
    end
    left = left - #found
    return found
  end
  for _, id in ipairs(redis.call('SMEMBERS', key('portfolios', name))) do
    for _, session in ipairs(take(key('users', name, id))) do
      redis.call('DEL', key('session', session))
    end
  end
  for _, question in ipairs(take(key('answers', name))) do
    local asked = redis.call('XRANGE', key('answer', name, question), '0-1', '0-1')[1]
    if asked then
      redis.call('ZREM', key('jobs', asked[2][2]), question)
    end
    redis.call('DEL', key('answer', name, question), key('cached', name, question))
  end
  return most - left
end

local function drop_problem(name)
  if redis.call('SREM', key('problems'), name) == 0 then
    return 0
  end
  for _, build in ipairs(redis.call('ZRANGE', key('history', name), 0, -1)) do
    drop_build(name, build)
  end
  repeat until drain(name, 1000) == 0
  for _, id in ipairs(stored_portfolios(name)) do
    redis.call('DEL', key('portfolio', name, id))
  end
  for _, version in ipairs(redis.call('HMGET', key('problem', name), 'version', 'previous_version', 'held_version')) do
    redis.call('DEL', key('source', name, version or ''))
  end
  for _, kind in ipairs(OF_A_PROBLEM) do
    redis.call('DEL', key(kind, name))
  end
  return 1
end
