-- Deletes a session, if it still has this stamp.
-- include common
local id, stamp, name, portfolio = unpack(ARGV)
if redis.call('HGET', key('session', id), 'stamp') ~= stamp then
  return 0
end
redis.call('DEL', key('session', id))
redis.call('ZREM', key('users', name, portfolio), id)
prune(name)
return 1
