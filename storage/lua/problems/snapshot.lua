-- Reads all of a problem at one instant, apart from its sessions and its cached answers and diffs.
-- Each entry is a key's kind, its parts, its Redis type and its content.
-- include common
local name, found = ARGV[1], {}
local READ = {string = {'GET'}, hash = {'HGETALL'}, set = {'SMEMBERS'}, zset = {'ZRANGE', 0, -1, 'WITHSCORES'}}

local function add(kind, ...)
  local full = key(kind, ...)
  local shape = redis.call('TYPE', full).ok
  if shape ~= 'none' then
    found[#found + 1] = {kind, {...}, shape, redis.call(READ[shape][1], full, unpack(READ[shape], 2))}
  end
end

for _, kind in ipairs(OF_A_PROBLEM) do
  if kind ~= 'answers' and kind ~= 'diffs' then
    add(kind, name)
  end
end
for _, version in ipairs(redis.call('HMGET', key('problem', name), 'version', 'previous_version', 'held_version')) do
  add('source', name, version or '')
end
for _, id in ipairs(stored_portfolios(name)) do
  add('portfolio', name, id)
end
for _, build in ipairs(redis.call('ZRANGE', key('history', name), 0, -1)) do
  add('build', build)
  add('upload', build)
end
return found
