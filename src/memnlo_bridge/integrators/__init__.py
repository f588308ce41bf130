"""Integration of many integrals at once, each a quadratic in kappa_lambda."""
