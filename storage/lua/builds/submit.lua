-- Queues a build, with any change of the past orders, unless the latest build does the same job.
-- Returns the build's id, nothing when too many are queued, or 0 when the version that it goes on from is no
-- longer the newest.
-- include enqueue
-- include newest_upload
-- include order_log
local name, asked, upload, first_unit, orders = ARGV[1], cjson.decode(ARGV[2]), unpack(ARGV, 3)
local problem, hold = key('problem', name), asked.hold
local own_orders = key(hold and 'held_orders' or 'orders', name)
if asked.basis ~= select(2, newest_upload(name, hold)) then
  return 0
end

-- Whether a build of the same version leaves the past orders as this one would.
local function has_same_orders(build)
  local number, used = unpack(redis.call('HMGET', key('build', build), 'number', 'orders'))
  local newest = newest_orders(name, true)
  if asked.forgets_orders then
    return newest == NO_ORDERS and tonumber(used or NO_ORDERS) == NO_ORDERS
  elseif orders ~= '' then
    return newest == tonumber(used or number) and redis.call('HGET', own_orders, newest) == orders
  end
  -- A build that brings orders fails if they are bad, and one that brings none must not fail with it.
  return used or redis.call('HEXISTS', own_orders, number) == 0
end

local function does_the_same(build)
  local version, wishes, state = unpack(redis.call('HMGET', key('build', build), 'version', 'wishes', 'state'))
  if version ~= asked.version or not has_same_orders(build) then
    return false
  elseif asked.forced then
    return is_active(build) and wishes == asked.wishes
  end
  return is_active(build) or (state == 'done' and redis.call('HGET', problem, hold and 'held_build' or 'build') == build)
end

local latest = redis.call('HGET', problem, hold and 'latest_held_build' or 'latest_build')
if latest and does_the_same(latest) then
  return latest
end
if redis.call('SCARD', key('active')) >= asked.most_active then
  return false
end

redis.call('SET', key('upload', asked.build), upload)
redis.call('SADD', key('problems'), name)
if redis.call('HSETNX', problem, 'salt', asked.salt) == 1 then
  redis.call('HSET', problem, 'orders', NO_ORDERS)
end
local number = enqueue(name, asked.build, asked.version, first_unit, hold)
redis.call('HSET', key('build', asked.build), 'wishes', asked.wishes)
if asked.forgets_orders then
  redis.call('DEL', key('orders', name), key('held_orders', name), key('diffs', name))
elseif orders ~= '' then
  redis.call('HSET', own_orders, number, orders)
  redis.call('DEL', key('diffs', name)) -- they count the orders that are no longer possible
end
return asked.build
