-- Stores an answer, which wakes all who wait for it. A question that is no longer open gets none.
local name, question, record, seconds = unpack(ARGV)
local answer = key('answer', name, question)
local entries = redis.call('XRANGE', answer, '-', '+')
if #entries == 1 then
  redis.call('XADD', answer, '0-2', 'record', record)
  redis.call('EXPIRE', answer, seconds)
  redis.call('ZREM', key('jobs', entries[1][2][2]), question)
end
