"""How many solutions there are, and the share that the BFRs reach."""
