-- Gives a problem the orders that a release before format 4 kept inside its uploads.
-- Returns 0 if the problem is no longer as the caller saw it.
-- include raise_format
local name, plan = ARGV[1], cjson.decode(ARGV[2])
local problem = key('problem', name)
for field, value in pairs(plan.seen) do
  if (redis.call('HGET', problem, field) or '') ~= value then
    return 0
  end
end
raise_format(problem, FORMAT)
for place, upload in ipairs(plan.uploads) do
  redis.call('HSET', key(upload.kind, name), upload.number, ARGV[2 + place])
end
for field, number in pairs(plan.versions) do
  redis.call('HSET', problem, field, number)
end
for build, number in pairs(plan.builds) do
  if redis.call('EXISTS', key('build', build)) == 1 then
    redis.call('HSET', key('build', build), 'orders', number)
  end
end
return 1
