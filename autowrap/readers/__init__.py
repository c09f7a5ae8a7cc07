"""Model files, read into expressions."""
