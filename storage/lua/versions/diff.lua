-- The report on a pair of versions, or who is to make it. Under "PAIR:state" stands "asked" or "taken", and until when.
-- Under "PAIR:tries" stands how many workers have taken it. A change of the past orders deletes the whole hash.
--
-- With "ask", returns the record, or else 1 if a worker must be told.
-- With "take", returns the number of this try and the numbers of the past orders, if the worker is to start.
-- With "renew", extends the worker's claim.
-- With "keep", stores the record if those are still the orders, and drops the records of versions that are gone.
-- With "forget", drops all about the pair.
-- include time
-- include order_log
local name, action, pair, seconds, record, orders = unpack(ARGV)
local diffs, claim, tries = key('diffs', name), pair .. ':state', pair .. ':tries'
if redis.call('EXISTS', key('problem', name)) == 0 then
  return 0
end

local function orders_now()
  local numbers = {}
  for place, upload in ipairs(order_log(name, true)) do
    numbers[place] = upload.number
  end
  return table.concat(numbers, ' ')
end

if action == 'forget' then
  redis.call('HDEL', diffs, pair, claim, tries)
  return 0
elseif action == 'keep' then
  local versions = {}
  for _, version in ipairs(redis.call('HMGET', key('problem', name), 'version', 'previous_version', 'held_version')) do
    versions[version or ''] = true
  end
  if orders == orders_now() then
    redis.call('HSET', diffs, pair, record)
  end
  for _, field in ipairs(redis.call('HKEYS', diffs)) do
    local old, new = string.match(field, '^(%w+):(%w+)')
    if field == claim or field == tries or not (versions[old] and versions[new]) then
      redis.call('HDEL', diffs, field)
    end
  end
  return 0
end

local found, entry = unpack(redis.call('HMGET', diffs, pair, claim))
if found then
  return action == 'ask' and found or 0
elseif action == 'renew' then
  return entry and redis.call('HSET', diffs, claim, 'taken ' .. (now + seconds)) or 0
end
local state, deadline = string.match(entry or 'none 0', '(%a+) (.+)')
if tonumber(deadline) > now and (action == 'ask' or state == 'taken') then
  return 0
end
redis.call('HSET', diffs, claim, (action == 'ask' and 'asked ' or 'taken ') .. (now + seconds))
return action == 'ask' and 1 or {redis.call('HINCRBY', diffs, tries, 1), orders_now()}
