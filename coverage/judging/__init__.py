"""What every judge offers, and the reasons and completions that are worked out from any judge."""
