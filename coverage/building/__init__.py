"""The stages of a build, from a problem to its portfolio."""
