-- Stores an answer, which wakes all who wait for it. A question that is no longer open gets none.
local name, question, record, seconds = unpack(ARGV)
local answer = key('answer', name, question)
local entries = redis.call('XRANGE', answer, '-', '+')
if #entries == 1 then
  redis.call('SET', key('cached', name, question), record, 'EX', seconds)
  redis.call('XADD', answer, '0-2', 'record', record)
  redis.call('EXPIRE', answer, 1) -- for those who have asked, and are about to wait
  redis.call('ZREM', key('jobs', entries[1][2][2]), question)
end
