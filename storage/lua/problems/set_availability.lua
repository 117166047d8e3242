-- Replaces a problem's list of what is out of stock, and the digest by which every process knows it.
-- Returns 1 when stored, 0 when the list is no longer the one that it was to replace, -1 with no such problem.
-- include raise_format
local name, record, digest, format, replaces = unpack(ARGV)
local problem = key('problem', name)
if redis.call('EXISTS', problem) == 0 then
  return -1
elseif (redis.call('HGET', problem, 'stock') or '') ~= replaces then
  return 0
elseif record == '' then
  redis.call('DEL', key('availability', name))
  redis.call('HDEL', problem, 'stock')
else
  redis.call('SET', key('availability', name), record)
  redis.call('HSET', problem, 'stock', digest)
  raise_format(problem, format)
end
return 1
