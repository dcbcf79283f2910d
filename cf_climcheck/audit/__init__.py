"""Checking many files: finding them, isolating each, and remembering the results."""
