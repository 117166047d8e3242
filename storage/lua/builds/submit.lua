-- Queues a build, unless the latest one is of the same upload and is running, in service or held.
-- Returns the build's id, nothing when too many are queued, or 0 when the upload that it was joined with
-- is no longer the newest.
-- include common
-- include lineage
-- include raise_format
local name, build, fingerprint, version, upload, first_unit = unpack(ARGV)
local forced, most_active, most_kept = ARGV[7] == '1', tonumber(ARGV[8]), tonumber(ARGV[9])
local salt, joined_with, always_new, hold = ARGV[10], ARGV[11], ARGV[12] == '1', ARGV[13] == '1'
if joined_with ~= '*' and joined_with ~= basis(name, hold) then
  return 0
end

local latest_field = hold and 'latest_held_build' or 'latest_build'
local latest, published, held = unpack(redis.call('HMGET', key('problem', name), latest_field, 'build', 'held_build'))
if latest and not always_new then
  local its_fingerprint, its_version, state = unpack(redis.call('HMGET', key('build', latest), 'fingerprint', 'version', 'state'))
  local same = its_fingerprint == fingerprint and (not forced or its_version == version)
  if same and (is_active(latest) or (state == 'done' and (hold and held or published) == latest and not forced)) then
    return latest
  end
end
if redis.call('SCARD', key('active')) >= most_active then
  return false
end

redis.call('SET', key('upload', build), upload)
local number = redis.call('HINCRBY', key('problem', name), 'uploads', 1)
redis.call('HSET', key('problem', name), latest_field, build)
raise_format(key('problem', name), FORMAT)
redis.call('HSETNX', key('problem', name), 'salt', salt)
redis.call('SADD', key('problems'), name)
redis.call('HSET', key('build', build), 'format', FORMAT, 'problem', name, 'version', version, 'number', number,
  'fingerprint', fingerprint, 'state', 'queued', 'stage', 'read', 'progress', 0, 'created', now)
if hold then
  redis.call('HSET', key('build', build), 'held', 1)
end
redis.call('SADD', key('active'), build)
redis.call('ZADD', key('builds'), now, build)
redis.call('ZADD', key('history', name), number, build)
redis.call('HSET', key('units', build), '0', first_unit)
redis.call('ZADD', key('ready'), now, build .. '/0')

for _, old in ipairs(redis.call('ZRANGE', key('history', name), 0, -most_kept - 1)) do
  if not is_active(old) and old ~= published and old ~= held then
    drop_build(name, old)
  end
end
return build
