"""Runs a study, compares it with print and writes the report."""
