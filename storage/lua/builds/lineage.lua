-- The uploads that are, or may yet be, in service: those of the builds under way that nothing has
-- superseded, the newest first, and then that of the version in service. Each is a key and a version.
-- With `hold`, those that are or will be held come first. Without, they must not be built upon.
local function lineage(name, hold)
  local found = {}
  for _, prefix in ipairs(hold and {'held_', ''} or {''}) do
    local number, version = unpack(redis.call('HMGET', key('problem', name), prefix .. 'number', prefix .. 'version'))
    for _, build in ipairs(redis.call('ZREVRANGEBYSCORE', key('history', name), '+inf', '(' .. (number or 0))) do
      local is_held = redis.call('HEXISTS', key('build', build), 'held') == 1
      if redis.call('SISMEMBER', key('active'), build) == 1 and is_held == (prefix ~= '') then
        found[#found + 1] = {key('upload', build), redis.call('HGET', key('build', build), 'version')}
      end
    end
    if version then
      found[#found + 1] = {key('source', name, version), version}
    end
  end
  return found
end

-- What a new upload is joined with: its name, and its key. Both are empty for a problem that has none.
local function basis(name, hold)
  local newest = lineage(name, hold)[1]
  return newest and table.concat(newest, ' ') or '', newest and newest[1] or ''
end
