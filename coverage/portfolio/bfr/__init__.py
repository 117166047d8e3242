"""BFRB, which builds one ordered BFR, and what steers its removals."""
