-- Frees what some of the problems no longer need. It only deletes, so it works in a full store too.
-- include common
for _, name in ipairs(redis.call('SRANDMEMBER', key('problems'), 200)) do
  prune(name)
end
