"""Sizes past which a model is refused, before the memory is spent."""

MAX_FILE = 64 << 20  # bytes, as stored or uploaded
MAX_UNPACKED = 128 << 20  # bytes, of all that a compressed file, zip or workbook holds
MAX_VARIABLES = 250_000
MAX_DOMAIN = 10_000  # values of one variable
MAX_VALUES = 2_000_000  # values of all variables together
MAX_NESTING = 100  # levels of an expression, a document or a feature tree
MAX_TERMS = 1_000_000  # operators and operands of one expression, written out
MAX_EXPANSION = 20_000_000  # items that a file's shorthands stand for: aliases, array slices, groups, cells
MAX_AUTOMATON = 2_000_000  # arcs of one constraint's automaton, before equal states are merged
