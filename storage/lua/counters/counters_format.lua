-- The oldest format that can read the counters, so that an older API goes on reporting during an upgrade.
local COUNTERS_FORMAT = 3
