-- Marks a hash as needing a release that reads this format. An older process never lowers the mark.
local function raise_format(hash, format)
  redis.call('HSET', hash, 'format', math.max(tonumber(redis.call('HGET', hash, 'format')) or 0, format))
end
