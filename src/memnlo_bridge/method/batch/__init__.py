"""Weigh many files on many machines, so that a kill loses no more than the chunks under way."""
