"""Beside rules and prices: parts, outputs, a bill, defaults, texts, dates and tests."""
