"""What becomes of true photons and b quarks.

`response` gives each kind of object a `transfer` function in energy, of one of the `shapes`, and
`calibration` fits those to matched `pairs`. `measurement` and `selection` apply them and the cuts.
"""
