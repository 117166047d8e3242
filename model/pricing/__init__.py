"""Currencies, price lines, and the look-up of a table's rows."""
