-- include enqueue
-- include order_log

-- Queues a build of the version in service, unless that was built with the problem's newest orders.
local function catch_up(name, build, first_unit)
  local version, orders = unpack(redis.call('HMGET', key('problem', name), 'version', 'orders'))
  local is_behind = tonumber(orders) ~= newest_orders(name, false)
  if is_behind and redis.call('COPY', key('source', name, version), key('upload', build)) == 1 then
    enqueue(name, build, version, first_unit, false)
  end
end
