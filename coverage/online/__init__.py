"""What serves a click in the API process. It runs no solver."""
