"""Figures. Importing this package loads matplotlib, so the rest does that only to draw."""
