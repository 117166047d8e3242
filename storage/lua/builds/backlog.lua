-- The number of ready units that this release can do, and the seconds since it became the first one's turn.
-- include time
-- include ready_units
local ready = ready_units()
return {#ready, tostring(ready[1] and now - redis.call('ZSCORE', key('ready'), ready[1]) or 0)}
