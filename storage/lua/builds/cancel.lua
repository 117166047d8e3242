-- include common
-- include order_log
if is_active(ARGV[1]) then
  finish(ARGV[1], 'cancelled', '')
  withdraw_orders(ARGV[1])
end
