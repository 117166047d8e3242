-- Returns the name and the record of the upload that the next one is joined with.
-- include lineage
local name, upload = basis(ARGV[1], ARGV[2] == '1')
return {name, redis.call('GET', upload) or ''}
