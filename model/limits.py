"""Sizes past which a model is refused, before the memory is spent."""

MAX_VARIABLES = 1_000_000
MAX_DOMAIN = 10_000  # values of one variable
MAX_NESTING = 100  # levels of an expression
MAX_AUTOMATON = 2_000_000  # arcs of one constraint's automaton, before equal states are merged
