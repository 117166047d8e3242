-- Returns a question's answer record, or one of: "asked" (somebody else has), "new" (queue a job now),
-- "no worker", "too many" (of this client's), "gone" (the problem).
-- include time
local name, question, client, patience, most_jobs, most_answers, queue = unpack(ARGV)
local cached = redis.call('GET', key('cached', name, question))
if cached then
  return cached
end
local answer = key('answer', name, question)
local entries = redis.call('XRANGE', answer, '-', '+')
if entries[2] then -- format 1 kept the answer only here
  return entries[2][2][2]
elseif redis.call('ZCOUNT', key('workers', queue), now, '+inf') == 0 then
  return 'no worker'
elseif entries[1] then
  return 'asked'
elseif redis.call('SISMEMBER', key('problems'), name) == 0 then
  return 'gone'
elseif redis.call('ZCOUNT', key('jobs', client), now, '+inf') >= tonumber(most_jobs) then
  return 'too many'
end
redis.call('XADD', answer, '0-1', 'client', client)
redis.call('EXPIRE', answer, patience)
redis.call('ZREMRANGEBYSCORE', key('jobs', client), '-inf', now)
redis.call('ZADD', key('jobs', client), now + patience, question)
redis.call('EXPIRE', key('jobs', client), patience)
redis.call('ZADD', key('answers', name), now, question)
for _, old in ipairs(redis.call('ZRANGE', key('answers', name), 0, -most_answers - 1)) do
  redis.call('DEL', key('answer', name, old), key('cached', name, old))
  redis.call('ZREM', key('answers', name), old)
end
return 'new'
