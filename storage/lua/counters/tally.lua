-- Counts a member in one of a problem's sorted sets. At twice its size, the set keeps the most frequent.
local kind, name, member, size = unpack(ARGV)
if redis.call('SISMEMBER', key('problems'), name) == 1 then
  redis.call('ZINCRBY', key(kind, name), 1, member)
  if redis.call('ZCARD', key(kind, name)) >= 2 * size then
    redis.call('ZREMRANGEBYRANK', key(kind, name), 0, -size - 1)
  end
end
