-- Releases before format 3 take any unit that they find, and fail its build if it is too new for them. So they
-- have their own two queues. This takes over from them each build that none of them is working on.
local function adopt_old_units()
  local busy = {}
  for _, member in ipairs(redis.call('ZRANGEBYSCORE', key('old_leased'), '(' .. now, '+inf')) do
    busy[string.match(member, '(.+)/')] = true
  end
  for old, new in pairs({old_ready = 'ready', old_leased = 'leased'}) do
    local found = redis.call('ZRANGE', key(old), 0, -1, 'WITHSCORES')
    for place = 1, #found, 2 do
      local build = string.match(found[place], '(.+)/')
      if not busy[build] then
        redis.call('ZREM', key(old), found[place])
        redis.call('ZADD', key(new), found[place + 1], found[place])
      end
    end
  end
end

-- Whether this release can read all that a build needs. If not, the build waits for a newer worker.
local function is_readable(build)
  local name, format = unpack(redis.call('HMGET', key('build', build), 'problem', 'format'))
  local of_problem = redis.call('HGET', key('problem', name or ''), 'format')
  return math.max(tonumber(format) or 0, tonumber(of_problem) or 0) <= FORMAT
end

-- The first `most` ready units that this release can do, in the order of their turns.
local function ready_units(most)
  adopt_old_units()
  local found, readable = {}, {}
  for _, member in ipairs(redis.call('ZRANGE', key('ready'), 0, -1)) do
    local build = string.match(member, '(.+)/')
    if readable[build] == nil then
      readable[build] = is_readable(build)
    end
    if redis.call('SISMEMBER', key('active'), build) == 0 then -- an older release ended it
      redis.call('ZREM', key('ready'), member)
    elseif readable[build] then
      found[#found + 1] = member
      if #found == most then
        break
      end
    end
  end
  return found
end
