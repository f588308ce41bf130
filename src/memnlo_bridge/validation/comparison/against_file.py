"""Compare our amplitudes with those in a file."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from memnlo_bridge.core.arrays import Floats
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.method.blocks.beams import on_shell
from memnlo_bridge.theory.amplitudes.checks import checked_momenta

from . import amplitude_table as tables
from . import madgraph, parameters, processes
from .processes import HH, Process
from .reference import Reference, read_lines, record
from .verdict import Comparison

SEVEN_DIGITS = 5e-7
"""Of a particle's energy: the most that rounding is taken to have moved its momentum."""
NEGLIGIBLE = 1e-13


def load(path: Path, definition: str | None) -> tuple[Reference, Process, Path | None]:
    """A file's results, their process, and the param_card.dat that belongs to them, if any."""
    lines, card = read_lines(path), None
    if madgraph.is_check_output(lines):
        reference = madgraph.read_check_output(lines, path)
    elif madgraph.is_result_file(lines):
        reference, card = madgraph.read_result_file(lines, path), madgraph.card_beside(path)
    elif tables.is_table(lines):
        reference = tables.read_table(lines, path)
    else:
        raise InputError(
            f"{path} holds no phase-space point. Pass the output of MadGraph's ./check, its "
            "result.dat, or a table with the columns E1, px1, py1, pz1, E2, ..., me2."
        )
    process = _process_of(reference, definition, path)
    if (legs := reference.momenta.shape[1]) != len(process.pdg):
        raise InputError(
            f"{path} has {legs} momenta in a point, and {process} needs {len(process.pdg)}. "
            "Pass the --process that the file was made for."
        )
    return reference, process, card


def points_of(reference: Reference, process: Process, path: Path) -> Floats:
    """The momenta, put back on the mass shell that rounding took them off."""
    try:
        return on_shell(checked_momenta(reference.momenta[..., 0], process.masses), process.masses)
    except InputError as error:
        raise InputError(
            f"The momenta in {path} do not fit {process}, in this order, to seven digits. "
            f"Counting points and legs from 0: {error}"
        ) from None


def against_file(
    path: Path,
    definition: str | None = None,
    param_card: Path | None = None,
    alpha_s: float | None = None,
    kappa_lambda: float | None = None,
    tolerance: float = 0.0,
) -> Comparison:
    reference, process, nearby_card = load(path, definition)
    theirs, notes = dict(reference.parameters), []
    if card := param_card or nearby_card:
        madgraph.add_param_card(card, theirs)
        notes.append(f"Parameters from {card}.")
    if alpha_s is not None:
        record(theirs, "aS", alpha_s, "--alpha-s")
    factor, rescaling_notes = parameters.rescaling(process.name, theirs)
    coupling = _either(reference.alpha_s, alpha_s, "alpha_s", (parameters.OURS | theirs)["aS"])
    kappas = _either(
        reference.kappas, kappa_lambda, "kappa_lambda", parameters.kappa_lambda(theirs)
    )
    if reference.alpha_s is None:
        notes.append(f"alpha_s = {coupling:.10g}{'' if 'aS' in theirs else ', assumed'}.")
    if reference.loop_induced not in (None, process.name == HH):
        kinds = ("a tree", "a loop-induced")
        raise InputError(
            f"{path} holds {kinds[bool(reference.loop_induced)]} result, and our {process} is "
            f"{kinds[process.name == HH]} one. Pass the --process that the file was made for."
        )

    if reference.couplings and process.name != HH:
        raise InputError(
            f"{path} has the column {next(iter(reference.couplings))}, and our {process} is that "
            "of the Standard Model. Remove the column."
        )
    if reference.couplings:
        notes.append(f"Each point has its own {', '.join(reference.couplings)}.")

    def squared(p: Floats) -> Floats:
        return factor * process.squared(p, kappas, coupling, None, **reference.couplings)

    p = points_of(reference, process, path)
    ours = squared(p)
    values, rounding = np.moveaxis(reference.values, -1, 0)
    rounding = rounding + _effect_of_rounding(squared, p, ours, reference, process)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        uncertainty = reference.accuracy + np.where(rounding == 0, 0, rounding / np.abs(ours))
    caveats = _caveats(reference, process) + parameters.width_caveat(process.name, theirs)
    notes += rescaling_notes
    return Comparison(
        process, str(path), kappas, ours, values, tolerance, uncertainty, notes, caveats
    )


def _process_of(reference: Reference, definition: str | None, path: Path) -> Process:
    """A table's PDG ids give the order of its legs, and must be those of the definition."""
    named = [processes.parse(text) for text in (reference.process, definition) if text]
    if not named and not reference.pdg:
        raise InputError(f'{path} does not name its process; pass --process, as "g g > h h g".')
    process = named[0] if named else processes.from_pdg(reference.pdg or ())
    pdg = reference.pdg or process.pdg
    for other in named:
        same_legs = (other.pdg[:2], sorted(other.pdg)) == (pdg[:2], sorted(pdg))
        if other.name != process.name or not same_legs:
            raise InputError(
                f"{path} says that it holds {replace(process, pdg=pdg)}, which is not {other}. "
                "Leave --process out, or mend the file's '# pdg:' and '# process:' lines."
            )
    return replace(process, pdg=pdg)


def _either(column: Floats | None, option: float | None, name: str, default: float) -> Floats:
    if column is None:
        return np.asarray(default if option is None else option)
    if option is not None and (column != option).any():
        raise InputError(
            f"The table gives {name} itself, and not only {option:g}; "
            f"leave --{name.replace('_', '-')} out."
        )
    return column


def _effect_of_rounding(
    squared: Callable[[Floats], Floats],
    p: Floats,
    ours: Floats,
    reference: Reference,
    process: Process,
) -> Floats:
    """The most that the unprinted digits of the momenta can change the result, to first order."""
    energy = p[..., :1]
    steps = np.minimum(reference.momenta[..., 1], SEVEN_DIGITS * energy)
    total = np.zeros_like(ours)
    for leg, axis in np.ndindex(steps.shape[1:]):
        if leg >= 2 and axis > 0 and (steps[:, leg, axis] > NEGLIGIBLE * p[:, leg, 0]).any():
            moved = p.copy()
            moved[:, leg, axis] += steps[:, leg, axis]
            with np.errstate(invalid="ignore"):
                total += np.abs(squared(on_shell(moved, process.masses)) - ours)
    return total


def _caveats(reference: Reference, process: Process) -> list[str]:
    caveats = [f"its process has '{part}'" for part in process.restrictions]
    if reference.some_orders:
        caveats.append("its result sums only some of its squared coupling orders")
    expected = ("heft",) if process.name == "hbb" else ("sm", "loop_sm")
    if reference.model and reference.model.partition("-")[0] not in expected:
        caveats.append(f"its model is {reference.model}, where ours is {expected[-1]}")
    return caveats
