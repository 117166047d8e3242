"""Surefoot's own form, in JSON or YAML."""
