"""Fit transfer functions and efficiencies to matched true and measured objects."""
