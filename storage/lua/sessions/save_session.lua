-- Replaces a session's record, or adds to a field of its tail, if the session still has the old stamp, and
-- its problem the same portfolio in service and the same stock. A stock of '*' stands for any.
-- Returns 1 when stored, 0 when it has changed, -1 when its portfolio is gone, -2 when there are too many,
-- -3 when the visitor who opens it has too many.
-- include time
-- include admit_visitor
local id, old, new, field, content, name, portfolio, seconds, most, visitor, share, served, stock, leaves = unpack(ARGV)
local session = key('session', id)
local stamp, before = unpack(redis.call('HMGET', session, 'stamp', field))
if (stamp or '') ~= old then
  return 0
end
local now_served, now_stock = unpack(redis.call('HMGET', key('problem', name), 'portfolio', 'stock'))
if (now_served or '') ~= served or (stock ~= '*' and (now_stock or '') ~= stock) then
  return 0
end
if old == '' then
  if redis.call('EXISTS', key('portfolio', name, portfolio)) == 0 then
    return -1
  end
  local live = 0
  for _, each in ipairs(redis.call('SMEMBERS', key('portfolios', name))) do
    live = live + redis.call('ZCOUNT', key('users', name, each), now, '+inf')
  end
  if live >= tonumber(most) then
    return -2
  end
  if visitor ~= '' and not admit_visitor(visitor, id, tonumber(share), seconds) then
    return -3
  end
end
-- A full store refuses this first write, and then nothing has changed.
redis.call('ZADD', key('users', name, portfolio), now + seconds, id)
if leaves ~= '' and leaves ~= portfolio then
  redis.call('ZREM', key('users', name, leaves), id)
end
if field == 'record' then
  redis.call('DEL', session)
else
  content = (before or '') .. content
end
redis.call('HSET', session, 'stamp', new, field, content)
redis.call('EXPIRE', session, seconds)
return 1
