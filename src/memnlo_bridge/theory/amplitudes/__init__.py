"""Squared amplitudes at given momenta."""
