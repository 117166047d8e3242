-- The uploads that are, or may yet be, in service: those of the builds under way that nothing has
-- superseded, the newest first, and then that of the version in service. Each is a key and a version.
local function lineage(name)
  local number, version = unpack(redis.call('HMGET', key('problem', name), 'number', 'version'))
  local found = {}
  for _, build in ipairs(redis.call('ZREVRANGEBYSCORE', key('history', name), '+inf', '(' .. (number or 0))) do
    if redis.call('SISMEMBER', key('active'), build) == 1 then
      found[#found + 1] = {key('upload', build), redis.call('HGET', key('build', build), 'version')}
    end
  end
  if version then
    found[#found + 1] = {key('source', name, version), version}
  end
  return found
end

-- What a new upload is joined with: its name, and its key. Both are empty for a problem that has none.
local function basis(name)
  local newest = lineage(name)[1]
  return newest and table.concat(newest, ' ') or '', newest and newest[1] or ''
end
