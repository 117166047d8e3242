-- A problem's uploads of past orders, each under the number of the build that came with it.
-- history/orders.py has the rules.
local NO_ORDERS = -1

-- The uploads, the newest first, each as its number and its key. Those that wait for a held version count only
-- with `hold`.
local function order_log(name, hold)
  local found = {}
  for _, kind in ipairs(hold and {'orders', 'held_orders'} or {'orders'}) do
    for _, number in ipairs(redis.call('HKEYS', key(kind, name))) do
      found[#found + 1] = {number = tonumber(number), key = key(kind, name)}
    end
  end
  table.sort(found, function(one, other) return one.number > other.number end)
  return found
end

local function newest_orders(name, hold)
  local newest = order_log(name, hold)[1]
  return newest and newest.number or NO_ORDERS
end

-- Deletes those uploads of one kind that come before a number.
local function drop_orders_before(name, kind, number)
  for _, other in ipairs(redis.call('HKEYS', key(kind, name))) do
    if tonumber(other) < tonumber(number) then
      redis.call('HDEL', key(kind, name), other)
    end
  end
end

-- Takes back the orders that came with a build, unless a stored version was built with them.
local function withdraw_orders(build)
  local name, number = unpack(redis.call('HMGET', key('build', build), 'problem', 'number'))
  for _, used in ipairs(redis.call('HMGET', key('problem', name), 'orders', 'previous_orders', 'held_orders')) do
    if used == number then
      return
    end
  end
  if redis.call('HDEL', key('orders', name), number) + redis.call('HDEL', key('held_orders', name), number) > 0 then
    redis.call('DEL', key('diffs', name)) -- they count the orders that are no longer possible
  end
end
