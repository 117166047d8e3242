-- include raise_format

-- Deletes the upload of a version that is no longer in service, the previous one or held.
local function drop_source(name, version)
  for _, kept in ipairs(redis.call('HMGET', key('problem', name), 'version', 'previous_version', 'held_version')) do
    if kept == version then
      return
    end
  end
  if version then
    redis.call('DEL', key('source', name, version))
  end
end

-- Enters a portfolio among those that `prune` looks at. A held one is entered only when its hold ends, since
-- workers from before format 3 prune too, and know nothing of holds.
local function list_portfolio(name, portfolio)
  if portfolio then
    redis.call('SADD', key('portfolios', name), portfolio)
  end
end

-- Puts a stored portfolio into service. If its version is another, the one that it replaces becomes the previous.
local function put_into_service(name, portfolio, version, build, number)
  local problem = key('problem', name)
  local old, old_version, old_build, older_version =
    unpack(redis.call('HMGET', problem, 'portfolio', 'version', 'build', 'previous_version'))
  if old and old_version ~= version then
    redis.call('HSET', problem, 'previous_portfolio', old, 'previous_version', old_version, 'previous_build', old_build)
  end
  redis.call('HSET', problem, 'portfolio', portfolio, 'version', version, 'build', build, 'number', number, 'published', now)
  list_portfolio(name, portfolio)
  raise_format(problem, FORMAT)
  drop_source(name, older_version)
end
