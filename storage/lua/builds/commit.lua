-- Ends a unit of work and stores all that came of it, if its lease still holds.
-- Returns the number of new units, or -1 if the lease is lost.
-- include common
-- include in_service
local build, unit, token, outcome, draft, part, portfolio, last_unit = unpack(ARGV, 1, 8)
outcome = cjson.decode(outcome)
if redis.call('HGET', key('claims', build), unit) ~= token then
  return -1
end
local record = key('build', build)
local name, version, number, is_held = unpack(redis.call('HMGET', record, 'problem', 'version', 'number', 'held'))

-- The first write is one that a full store refuses, so that then nothing changes.
raise_format(record, FORMAT)
for field, value in pairs(outcome.fields) do
  if field ~= 'progress' or tonumber(value) > tonumber(redis.call('HGET', record, field)) then
    redis.call('HSET', record, field, value)
  end
end
redis.call('HDEL', key('units', build), unit)
redis.call('HDEL', key('claims', build), unit, unit .. ':tries')
redis.call('ZREM', key('leased'), build .. '/' .. unit)
if draft ~= '' then
  redis.call('SET', key('draft', build), draft)
  redis.call('DEL', key('parts', build))
  redis.call('HINCRBY', record, 'checkpoint', 1)
end
if part ~= '' then
  redis.call('RPUSH', key('parts', build), part)
  local progress = redis.call('HGET', record, 'progress') + outcome.gain
  redis.call('HSET', record, 'progress', math.min(progress, outcome.ceiling))
end

if outcome.has_bad_orders then
  withdraw_orders(build)
end

if portfolio ~= '' then
  local problem = key('problem', name)
  local orders = redis.call('HGET', record, 'orders') or NO_ORDERS
  local slot = {portfolio = outcome.portfolio, version = version, build = build, orders = orders}
  -- Nobody waits for a held version to be served, so it gets only its last portfolio.
  local is_wanted = not is_held or outcome.state == 'done'
  if is_wanted and tonumber(redis.call('HGET', problem, is_held and 'held_number' or 'number') or 0) > tonumber(number) then
    local detail = is_held and 'a later upload was held' or 'a later upload or a restore is in service'
    finish(build, 'cancelled', cjson.encode({code = 'superseded', detail = detail}))
    return 0
  elseif is_wanted then
    redis.call('SET', key('portfolio', name, outcome.portfolio), portfolio)
    redis.call('COPY', key('upload', build), key('source', name, version), 'REPLACE')
    if is_held then
      local old = read_slot(name, 'held_')
      write_slot(name, 'held_', slot)
      redis.call('HSET', problem, 'held_number', number)
      list_portfolio(name, old.portfolio)
      drop_source(name, old.version)
    else
      put_into_service(name, slot, number)
      redis.call('HSET', record, 'servable', 1)
    end
    prune(name)
  end
end

if outcome.state ~= 'running' then
  finish(build, outcome.state, outcome.error)
  return 0
end

-- Units take their turns some seconds apart, so that a build with many cannot hold up the others.
local units = {unpack(ARGV, 9)}
if #units == 0 and redis.call('EXISTS', key('units', build)) == 0 then
  units = {last_unit}
end
for place, content in ipairs(units) do
  local new = redis.call('HINCRBY', record, 'units', 1)
  redis.call('HSET', key('units', build), new, content)
  redis.call('ZADD', key('ready'), now + (place - 1) * outcome.spacing, build .. '/' .. new)
end
return #units
