-- The number and the record of the newest upload of orders that comes before a number, or nothing.
-- include order_log
local name, hold, before = ARGV[1], ARGV[2] == '1', tonumber(ARGV[3])
for _, upload in ipairs(order_log(name, hold)) do
  if upload.number < before then
    return {upload.number, redis.call('HGET', upload.key, upload.number)}
  end
end
return false
