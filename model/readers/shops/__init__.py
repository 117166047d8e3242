"""Product exports of web shops."""
