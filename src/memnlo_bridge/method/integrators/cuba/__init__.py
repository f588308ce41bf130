"""Vegas, Suave, Cuhre and Divonne, from Thomas Hahn's Cuba library. See docs/integrators.md.

Each term of each event is an integral of its own. A short Sobol survey finds their sizes, and
shares out the allowed error; a term whose scatter is below its share needs no call of Cuba. While
`rel_tol` fails at a coupling, the noisiest term is integrated again. The seed of Cuba's generator
comes from the event and `seed`.
"""
