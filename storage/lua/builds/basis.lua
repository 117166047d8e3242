-- Returns the version and the record of the upload that the next build goes on from.
-- include newest_upload
local upload, version = newest_upload(ARGV[1], ARGV[2] == '1')
return {version, redis.call('GET', upload) or ''}
