"""Compiles the any-order BFR, and proves one right."""
