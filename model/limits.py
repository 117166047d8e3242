"""Sizes past which a model is refused, before the memory is spent."""

MAX_FILE = 64 << 20  # bytes, as stored or uploaded
MAX_UNPACKED = 128 << 20  # bytes, of all that a compressed file, zip or workbook holds
MAX_VARIABLES = 250_000
MAX_DOMAIN = 10_000  # values of one variable
MAX_VALUES = 2_000_000  # values of all variables together
MAX_COPIES = 10_000  # copies of all repeated parts together
MAX_TEXT = 10_000  # characters of a free text
MAX_SHAPES = 5_000  # of a drawing, written out for each copy
MAX_MARKS = 3_000  # shapes of the drawing of one configuration; further ones are left out
MAX_CASES = 64  # that the lines on the subtotal tell apart; with more, the seeds work out prices
MAX_NESTING = 100  # levels of an expression, a document or a feature tree
MAX_TERMS = 1_000_000  # operators and operands of one expression, written out
MAX_POWER_DIGITS = 100  # before the point of a power
MAX_EXACT_DIGITS = 1_000  # of the numerator or denominator of a power with a whole exponent
MAX_EXPANSION = 20_000_000  # items that a file's shorthands stand for: aliases, array slices, groups, cells
MAX_AUTOMATON = 2_000_000  # arcs of one constraint's automaton, before equal states are merged
MAX_STEPS = 1_000_000  # steps from the least value of a range to its greatest
MAX_RANGE_VALUES = 5_000_000  # values of all ranges together
MAX_GRID = 1_000_000_000  # combinations of values on which one rule is evaluated
MAX_MASKS = 200 << 20  # bytes, of the sets of values on one rule's arcs
