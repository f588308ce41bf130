"""Chains of blocks, from the unit cube to whole phase-space points.

An `EventMapping` (balanced, recoiling, top_pair) covers what can lie behind one measured event, for
its weight. A `Production` (production, open_bottom) covers all of phase space, for cross sections
and generated events, and `observed` puts the detector and the selection behind one.
"""
