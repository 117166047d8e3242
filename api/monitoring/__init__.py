"""How each problem stands, and the Prometheus metrics."""
