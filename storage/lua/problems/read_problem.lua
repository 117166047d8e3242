-- A problem's hash as one string. Every click reads it, and a client takes longer over each item of a reply
-- than over the round trip.
return cmsgpack.pack(redis.call('HGETALL', key('problem', ARGV[1])))
