"""What all readers share: bytes to text, archives, bare text as values, and size limits."""
