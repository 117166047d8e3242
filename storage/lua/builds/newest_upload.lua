-- The key and the version of the newest upload that is, or may yet be, in service: that of a build under way
-- which nothing has superseded, or else that of the version in service. Both are empty if there is none.
-- With `hold`, one that is or will be held comes first. Without, those must not be built upon.
local function newest_upload(name, hold)
  for _, prefix in ipairs(hold and {'held_', ''} or {''}) do
    local number, version = unpack(redis.call('HMGET', key('problem', name), prefix .. 'number', prefix .. 'version'))
    for _, build in ipairs(redis.call('ZREVRANGEBYSCORE', key('history', name), '+inf', '(' .. (number or 0))) do
      local is_held = redis.call('HEXISTS', key('build', build), 'held') == 1
      if redis.call('SISMEMBER', key('active'), build) == 1 and is_held == (prefix ~= '') then
        return key('upload', build), redis.call('HGET', key('build', build), 'version')
      end
    end
    if version then
      return key('source', name, version), version
    end
  end
  return '', ''
end
