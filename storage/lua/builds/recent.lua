-- The ids of the latest builds, of one problem or of all, and of as many of the oldest that have not ended.
local name, count = ARGV[1], tonumber(ARGV[2])
local builds = name == '' and key('builds') or key('history', name)
local ids, active = redis.call('ZREVRANGE', builds, 0, count - 1), redis.call('ZINTER', 2, builds, key('active'))
for place = 1, math.min(count, #active) do
  ids[#ids + 1] = active[place]
end
return ids
