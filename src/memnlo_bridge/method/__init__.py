"""The matrix element method: from measured events to weights, and their cross sections.

Blocks change variables, mappings chain blocks, integrators sum over the unit cube, and processes
put a density on each mapping. `weighing` and `cross_sections` put them together, `results` and
`storage` hold what comes out, and `compose` offers the parts to users.
"""
