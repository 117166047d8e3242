-- Forgets the held version with its orders, and cancels the builds that would be held.
-- Returns whether there was any of these. It deletes first, so it works in a full store too.
-- include common
-- include in_service
local name = ARGV[1]
local portfolio, version = unpack(redis.call('HMGET', key('problem', name), 'held_portfolio', 'held_version'))
local found = redis.call('HDEL', key('problem', name), 'held_portfolio', 'held_version', 'held_build', 'latest_held_build')
write_slot(name, 'held_', {})
if redis.call('DEL', key('held_orders', name)) == 1 then
  redis.call('DEL', key('diffs', name))
end
for _, build in ipairs(redis.call('ZRANGE', key('history', name), 0, -1)) do
  if is_active(build) and redis.call('HEXISTS', key('build', build), 'held') == 1 then
    finish(build, 'cancelled', '')
    found = found + 1
  end
end
list_portfolio(name, portfolio)
drop_source(name, version)
prune(name)
return found
