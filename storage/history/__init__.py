"""What a problem has besides its version in service: past orders, other versions, and their diffs."""
