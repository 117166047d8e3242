-- Adds a batch of counts from one API process. Those of a problem that was deleted meanwhile are dropped.
-- include time
-- include counters_format
local batch, rings = cjson.decode(ARGV[1]), cjson.decode(ARGV[2])

-- The first write is one that a full store refuses, so that then nothing changes.
redis.call('HSET', key('metrics'), 'format', COUNTERS_FORMAT)
for field, amount in pairs(batch.requests) do
  redis.call('HINCRBY', key('metrics'), field, amount)
end

-- A ring has a fixed number of slots. Each holds the start of its period, then a count for each outcome.
local function add_to_ring(name, step, slots, counts)
  local period = math.floor(now / step)
  local field = step .. ':' .. period % slots
  local slot = cjson.decode(redis.call('HGET', key('timeline', name), field) or '[]')
  if slot[1] ~= period * step then
    slot = {period * step}
  end
  for place, count in ipairs(counts) do
    slot[place + 1] = (slot[place + 1] or 0) + count
  end
  redis.call('HSET', key('timeline', name), 'format', COUNTERS_FORMAT, field, cjson.encode(slot))
end

-- Uses are kept only for the portfolio in service, since another numbers its BFRs differently.
local function add_uses(name, by_portfolio)
  local stats, portfolio = key('stats', name), redis.call('HGET', key('problem', name), 'portfolio')
  if not (portfolio and by_portfolio[portfolio]) then
    return
  end
  if redis.call('HGET', stats, 'used') ~= portfolio then
    for _, field in ipairs(redis.call('HKEYS', stats)) do
      if string.sub(field, 1, 4) == 'bfr:' then
        redis.call('HDEL', stats, field)
      end
    end
    redis.call('HSET', stats, 'used', portfolio)
  end
  for bfr, count in pairs(by_portfolio[portfolio]) do
    redis.call('HINCRBY', stats, 'bfr:' .. bfr, count)
  end
end

for name, routing in pairs(batch.problems) do
  if redis.call('SISMEMBER', key('problems'), name) == 1 then
    redis.call('HSET', key('stats', name), 'format', COUNTERS_FORMAT)
    for place, outcome in ipairs(batch.outcomes) do
      redis.call('HINCRBY', key('stats', name), 'routed:' .. outcome, routing.counts[place])
    end
    for _, ring in pairs(rings) do
      add_to_ring(name, ring[1], ring[2], routing.counts)
    end
    add_uses(name, routing.uses)
  end
end
