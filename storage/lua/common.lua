-- include time

local function is_active(build)
  return redis.call('SISMEMBER', key('active'), build) == 1
end

-- Frees all that a build needs only while it runs.
local function drop_work(build)
  for _, unit in ipairs(redis.call('HKEYS', key('units', build))) do
    for _, queue in ipairs({'ready', 'leased', 'old_ready', 'old_leased'}) do
      redis.call('ZREM', key(queue), build .. '/' .. unit)
    end
  end
  redis.call('SREM', key('active'), build)
  redis.call('DEL', key('upload', build), key('draft', build), key('parts', build), key('units', build), key('claims', build))
end

local function drop_build(name, build)
  drop_work(build)
  redis.call('DEL', key('build', build))
  redis.call('ZREM', key('builds'), build)
  redis.call('ZREM', key('history', name), build)
end

local function finish(build, state, failure)
  local name, started = unpack(redis.call('HMGET', key('build', build), 'problem', 'started'))
  drop_work(build) -- first, since a full store lets a script go on once it has written
  redis.call('HSET', key('build', build), 'state', state, 'finished', now, 'error', failure)
  redis.call('HINCRBY', key('stats', name), 'builds:' .. state, 1)
  redis.call('HINCRBYFLOAT', key('stats', name), 'build_seconds', now - (started or now))
end

-- The ids of all portfolios that are stored: the listed ones, and the held one.
local function stored_portfolios(name)
  local ids = redis.call('SMEMBERS', key('portfolios', name))
  local held = redis.call('HGET', key('problem', name), 'held_portfolio')
  if held and redis.call('SISMEMBER', key('portfolios', name), held) == 0 then
    ids[#ids + 1] = held
  end
  return ids
end

-- Forgets some expired sessions, and frees the portfolios that are neither current, previous, held nor in use.
local function prune(name)
  local current, previous, held =
    unpack(redis.call('HMGET', key('problem', name), 'portfolio', 'previous_portfolio', 'held_portfolio'))
  for _, id in ipairs(redis.call('SMEMBERS', key('portfolios', name))) do
    local expired = math.min(redis.call('ZCOUNT', key('users', name, id), '-inf', now), 5000)
    if expired > 0 then
      redis.call('ZREMRANGEBYRANK', key('users', name, id), 0, expired - 1)
    end
    if id ~= current and id ~= previous and id ~= held and redis.call('EXISTS', key('users', name, id)) == 0 then
      redis.call('DEL', key('portfolio', name, id))
      redis.call('SREM', key('portfolios', name), id)
    end
  end
end
