-- Keeps the figures of a portfolio, if it is still the one in service.
-- include counters_format
local name, portfolio, figures = unpack(ARGV)
if redis.call('HGET', key('problem', name), 'portfolio') == portfolio then
  redis.call('HSET', key('stats', name), 'format', COUNTERS_FORMAT, 'figures_of', portfolio, 'figures', figures)
end
