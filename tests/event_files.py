"""Events made for the tests, and the files that hold them."""

import warnings

import numpy as np
from hypothesis import settings

import memnlo_bridge as mb
from memnlo_bridge.events.events import COLUMNS

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=30)
NO_CUTS = {
    "photon_pt": [0, 0],
    "bjet_pt": 0,
    "eta_max": 50,
    "delta_r": 0,
    "m_yy": [0, 1e6],
    "m_bb": [0, 1e6],
}
OPEN = mb.Card(selection=NO_CUTS)
SHARP = OPEN.updated(
    {"response": {kind: {"stochastic": 0, "constant": 1e-12} for kind in ("photon", "bjet")}}
)

# pT, eta, phi and mass of an event that passes the default selection.
PHOTONS = [(70.0, 0.2, 0.1, 0.0), (55.0, 0.3, 3.0, 0.0)]
BJETS = [(80.0, -0.8, 1.5, 9.0), (45.0, -1.0, -1.7, 6.0)]


def momentum(pt, eta, phi, mass=0.0):
    p = [pt * np.cos(phi), pt * np.sin(phi), pt * np.sinh(eta)]
    return np.array([np.sqrt(sum(x * x for x in p) + mass**2), *p])


EVENT = np.array([momentum(*one) for one in PHOTONS + BJETS])


def random_events(n, seed=0):
    """Each pair in falling pT, with massive jets."""
    rng = np.random.default_rng(seed)
    pt = -np.sort(-rng.uniform(20, 200, (n, 2, 2))).reshape(n, 4)
    eta, phi = rng.uniform(-2, 2, (n, 4)), rng.uniform(-3, 3, (n, 4))
    return np.moveaxis(momentum(pt, eta, phi, np.array([0, 0, 9, 6])), 0, -1)


def named(momenta):
    return dict(zip(COLUMNS, momenta.reshape(-1, 16).T, strict=True))


def with_input(card=OPEN, **keys):
    return card.updated({"input": keys})


def saved(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read_noting(source, card=OPEN):
    """The events, and the text of all warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mb.InputWarning)
        events = mb.read_events(source, card)
    return events, " ".join(str(warning.message) for warning in caught)


def partons(event):
    return list(zip((22, 22, 5, -5), event, strict=True))


def lhe(events, weights=None, header="", cross_section=0.002, strategy=2):
    """`events` are lists of (PDG id, momentum), the cross section is in pb, and IDWTUP is last."""
    lines = ['<LesHouchesEvents version="3.0">', header, "<init>"]
    lines += [f"2212 2212 7000 7000 0 0 0 0 {strategy} 1", f"{cross_section} 0 1 1", "</init>"]
    for i, event in enumerate(events):
        lines += ["<event>", f"{len(event) + 2} 1 {weights[i] if weights else 1} 100 0.007 0.1"]
        lines += [f"21 -1 0 0 0 0 0 0 {z} 500 0 0 9" for z in (500, -500)]
        for pdg, (e, x, y, z) in event:
            lines.append(f"{pdg} 1 1 2 0 0 {x:.17e} {y:.17e} {z:.17e} {e:.17e} 0 0 9")
        lines.append("</event>")
    return "\n".join([*lines, "</LesHouchesEvents>", ""])


def hepmc(
    path, events, version="hepmc3", unit="GEV", names=("nominal", "other"), cross_section=0.002
):
    """`events` map numbers to lists of (PDG id, momentum, daughters...)."""

    import pyhepmc

    def vertex(event, parents, daughters):
        new = pyhepmc.GenVertex()
        for parent in parents:
            new.add_particle_in(parent)
        event.add_vertex(new)
        for pdg, p, *further in daughters:
            particle = pyhepmc.GenParticle(np.roll(p, -1), pdg, 2 if further else 1)
            new.add_particle_out(particle)
            if further:
                vertex(event, [particle], further)

    run = pyhepmc.GenRunInfo()
    run.weight_names = list(names)
    with pyhepmc.open(path, "w", format=version) as file:
        for number, particles in events.items():
            event = pyhepmc.GenEvent(run)
            event.event_number, event.weights = number, [(-1.0) ** number * (number + 1), 9.0]
            beams = [pyhepmc.GenParticle((0, 0, z, 7000), 2212, 4) for z in (7000, -7000)]
            vertex(event, beams, particles)
            event.cross_section = pyhepmc.GenCrossSection()
            event.cross_section.set_cross_section(cross_section, 1e-5)
            event.set_units(getattr(pyhepmc.Units, unit), pyhepmc.Units.MM)
            file.write(event)
    return path


def lhco(events):
    """`events` map numbers to lists of (type, pT, eta, phi, mass, b-tag)."""
    lines = ["  #  typ  eta  phi  pt  jmas  ntrk  btag  had/em  dum1  dum2"]
    for number, objects in events.items():
        lines.append(f"0 {number} 3585")
        for i, (kind, pt, eta, phi, mass, tag) in enumerate([*objects, (6, 9, 0, 1, 0, 0)], 1):
            lines.append(f"{i} {kind} {eta} {phi} {pt} {mass} 0.0 {tag} 0.0 0.0 0.0")
    return "\n".join([*lines, ""])


def table_text(momenta, separator=",", mark="."):
    rows = [[repr(x).replace(".", mark) for x in row] for row in momenta.reshape(-1, 16).tolist()]
    return "".join(separator.join(row) + "\n" for row in [COLUMNS, *rows])
