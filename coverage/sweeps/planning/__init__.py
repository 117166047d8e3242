"""From a problem to a circuit and blocks: once for each set of limits, before any choice is known."""
