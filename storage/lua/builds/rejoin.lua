-- Gives a build another upload, if the lease on its unit still holds.
local build, unit, token, fingerprint, version, upload = unpack(ARGV)
if redis.call('HGET', key('claims', build), unit) == token then
  redis.call('SET', key('upload', build), upload)
  redis.call('HSET', key('build', build), 'fingerprint', fingerprint, 'version', version)
end
