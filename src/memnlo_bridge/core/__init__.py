"""What every other folder uses: errors, arrays, four-vectors, polynomials in the couplings,
keyed random numbers, checked settings, and files with their limits.
"""
