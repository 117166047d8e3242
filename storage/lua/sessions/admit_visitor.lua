-- Counts a new session against its visitor's share, if there is room. Ended ones leave when room is needed.
local function admit_visitor(visitor, id, share, seconds)
  local opened, ended = key('opened', visitor), {}
  local count = redis.call('SCARD', opened)
  if count >= share then
    for _, each in ipairs(redis.call('SMEMBERS', opened)) do
      if redis.call('EXISTS', key('session', each)) == 0 then
        ended[#ended + 1] = each
      end
    end
  end
  if count - #ended >= share then
    return false
  end
  redis.call('SADD', opened, id) -- first, so that a full store refuses the script
  redis.call('EXPIRE', opened, seconds)
  for _, each in ipairs(ended) do
    if each ~= id then
      redis.call('SREM', opened, each)
    end
  end
  return true
end
