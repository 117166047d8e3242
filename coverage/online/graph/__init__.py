"""Reads answers off the any-order BFR: the two passes, the measures of its blocks, and repairs."""
