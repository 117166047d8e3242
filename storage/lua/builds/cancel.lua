-- include common
if is_active(ARGV[1]) then
  finish(ARGV[1], 'cancelled', '')
end
