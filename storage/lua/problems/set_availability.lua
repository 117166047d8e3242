-- Replaces a problem's list of what is out of stock, and the digest by which every process knows it.
local name, record, digest = unpack(ARGV)
if redis.call('EXISTS', key('problem', name)) == 0 then
  return 0
elseif record == '' then
  redis.call('DEL', key('availability', name))
  redis.call('HDEL', key('problem', name), 'stock')
else
  redis.call('SET', key('availability', name), record)
  redis.call('HSET', key('problem', name), 'stock', digest, 'format', FORMAT)
end
return 1
