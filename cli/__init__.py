"""The `surefoot` command. Its commands and flags are public; nothing in this package is."""
