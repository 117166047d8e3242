-- Marks a build, if it is still there, as one that needs a worker that reads this format.
-- include raise_format
if redis.call('EXISTS', key('build', ARGV[1])) == 1 then
  raise_format(key('build', ARGV[1]), ARGV[2])
end
