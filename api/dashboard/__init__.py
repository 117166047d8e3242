"""The dashboard's pages, and the internal routes and figures behind them."""
