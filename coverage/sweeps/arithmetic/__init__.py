"""Exact arithmetic on expressions, boxes and fronts. It knows nothing of problems or graphs."""
