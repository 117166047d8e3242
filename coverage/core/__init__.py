"""What all else shares: the guard, sets of values, prices by level, and the budgets."""
