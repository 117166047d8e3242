-- The report on a pair of versions, or who is to make it. Under "PAIR:state" stands "asked" or "taken", and until when.
-- With "ask", returns the record, or else 1 if a worker must be told. With "take", returns 1 if the worker is to start.
-- With "keep", stores the record and drops those of versions that are gone.
-- include time
local name, action, pair, seconds, record = unpack(ARGV)
local diffs = key('diffs', name)
if redis.call('EXISTS', key('problem', name)) == 0 then
  return 0
end
if action == 'keep' then
  local versions = {}
  for _, version in ipairs(redis.call('HMGET', key('problem', name), 'version', 'previous_version', 'held_version')) do
    versions[version or ''] = true
  end
  redis.call('HSET', diffs, pair, record)
  for _, field in ipairs(redis.call('HKEYS', diffs)) do
    local old, new = string.match(field, '^(%w+):(%w+)')
    if field == pair .. ':state' or not (versions[old] and versions[new]) then
      redis.call('HDEL', diffs, field)
    end
  end
  return 0
end
local found, entry = unpack(redis.call('HMGET', diffs, pair, pair .. ':state'))
if found then
  return action == 'ask' and found or 0
end
local state, deadline = string.match(entry or 'none 0', '(%a+) (.+)')
if tonumber(deadline) > now and (action == 'ask' or state == 'taken') then
  return 0
end
redis.call('HSET', diffs, pair .. ':state', (action == 'ask' and 'asked ' or 'taken ') .. (now + seconds))
return 1
