"""Changes of variables from the unit cube to momenta, each with its Jacobian.

All are vectorised and broadcast their arguments. Together they cover the measure

    dx1 dx2 (2 pi)^4 delta^4(p1 + p2 - sum p) prod d^3p / ((2 pi)^3 2E) prod line_shape(s),

and a point that has no solution gets a Jacobian of zero.
"""
