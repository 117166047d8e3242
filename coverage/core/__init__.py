"""The records that all else shares: the guard, the portfolio, and sets of values."""
