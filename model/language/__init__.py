"""The rule language: from text to expressions, and from expressions to arrays and machines."""
