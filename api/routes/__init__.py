"""The public routes, what they take and reply, and the sessions behind them."""
