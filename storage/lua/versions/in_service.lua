-- include raise_format
-- include order_log

-- A problem's hash has three slots for a version: the one in service, and those with the prefixes `previous_`
-- and `held_`. `orders` is the number of those that it was built with.
local SLOT = {'portfolio', 'version', 'build', 'orders'}

local function read_slot(name, prefix)
  local slot = {}
  for _, field in ipairs(SLOT) do
    slot[field] = redis.call('HGET', key('problem', name), prefix .. field)
  end
  return slot
end

local function write_slot(name, prefix, slot)
  for _, field in ipairs(SLOT) do
    if slot[field] then
      redis.call('HSET', key('problem', name), prefix .. field, slot[field])
    else
      redis.call('HDEL', key('problem', name), prefix .. field)
    end
  end
end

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
local function put_into_service(name, slot, number)
  local problem = key('problem', name)
  local old, older = read_slot(name, ''), read_slot(name, 'previous_')
  if old.portfolio and old.version ~= slot.version then
    write_slot(name, 'previous_', old)
  end
  write_slot(name, '', slot)
  redis.call('HSET', problem, 'number', number, 'published', now)
  list_portfolio(name, slot.portfolio)
  raise_format(problem, FORMAT)
  drop_source(name, older.version)
  if redis.call('HEXISTS', key('orders', name), slot.orders or NO_ORDERS) == 1 then
    drop_orders_before(name, 'orders', slot.orders)
  end
end
