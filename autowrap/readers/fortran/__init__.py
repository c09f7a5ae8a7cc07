"""AUTO's equations files."""
