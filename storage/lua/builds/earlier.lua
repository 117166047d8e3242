-- Returns the record of the upload that comes so many places before a build's, or nothing past the last.
-- The last is that of the version in service, and is empty if there is none.
-- include lineage
local build, places = ARGV[1], tonumber(ARGV[2])
local name = redis.call('HGET', key('build', build), 'problem') or ''
local uploads = lineage(name, redis.call('HEXISTS', key('build', build), 'held') == 1)
if redis.call('HEXISTS', key('problem', name), 'version') == 0 then
  uploads[#uploads + 1] = {''}
end
for place, upload in ipairs(uploads) do
  if upload[1] == key('upload', build) and uploads[place + places] then
    return redis.call('GET', uploads[place + places][1]) or ''
  end
end
return false
