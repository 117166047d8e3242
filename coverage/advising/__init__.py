"""A worker's answers to the questions of the API. `advisor` is the way in."""
