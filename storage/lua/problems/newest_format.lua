-- The newest format that any problem needs.
local newest = 0
for _, name in ipairs(redis.call('SMEMBERS', key('problems'))) do
  newest = math.max(newest, tonumber(redis.call('HGET', key('problem', name), 'format')) or 0)
end
return newest
