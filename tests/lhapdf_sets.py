"""Small LHAPDF6 sets, one for each header key that matters, and what LHAPDF makes of them.

`python tests/lhapdf_sets.py > tests/data/lhapdf_answers.json` records the answers. It needs only
NumPy and LHAPDF's Python module (conda-forge has it), and takes a minute.
"""

import gzip
import json
import shutil
import tempfile
from pathlib import Path

import numpy as np

EMBEDDED_NAME = "NNPDF31_nlo_as_0118_luxqed"
EMBEDDED_FOLDER = Path(__file__).parents[1] / "src/memnlo_bridge/data" / EMBEDDED_NAME
X = np.geomspace(1e-5, 1, 12)
SUBGRIDS = ((1, 2, 4, 10), (10, 30, 100, 300, 1000))
POINTS = ((2e-5, 1.5), (0.01, 3), (0.01, 7), (0.01, 10), (0.003, 20), (0.5, 50), (0.9, 500))
FLAVOURS = (21, 2, 1)
SCALES = (1.7, 2, 3, 4.5, 6, 10, 50, 91.1876, 150, 200, 900)
MEMBERS = (10, 11, 9.5, 10.3, 10.1, 10.7, 10.2, 9.1, 10.4)

TABLE = {
    "AlphaS_Type": "ipol",
    "AlphaS_Qs": [1.0, 10.0, 100.0, 1000.0],
    "AlphaS_Vals": [0.4, 0.3, 0.2, 0.1],
}
RUNNING = {
    "FlavorScheme": "variable",
    "NumFlavors": 5,
    "MCharm": 1.4,
    "MBottom": 4.75,
    "MTop": 175,
    "AlphaS_MZ": 0.118,
}
# LHAPDF 6.5.5 refuses to solve the equation without both forms of the reference point.
ODE = RUNNING | {"AlphaS_Type": "ode", "AlphaS_Reference": 0.118, "AlphaS_MassReference": 91.1876}
ANALYTIC = RUNNING | {"AlphaS_Type": "analytic"}
ANALYTIC |= {"AlphaS_Lambda3": 0.33, "AlphaS_Lambda4": 0.29, "AlphaS_Lambda5": 0.21}
SIX = {"Down": 0.005, "Up": 0.002, "Strange": 0.1, "Charm": 2.5, "Bottom": 9, "Top": 190}
THRESHOLDS = {f"Threshold{quark}": value for quark, value in SIX.items()}
MASSES = {f"AlphaS_M{quark}": value for quark, value in SIX.items()}
FROM_BELOW = {"AlphaS_Reference": 0.3, "AlphaS_MassReference": 2, "NumFlavors": 6}

DENSITIES = {
    rule: TABLE | {"Interpolator": rule} for rule in ("linear", "log", "cubic", "LogCubic")
}
DENSITIES |= {f"positive_{n}": TABLE | {"ForcePositive": n} for n in (1, 2)}

COUPLINGS = {"short_table": TABLE | {"AlphaS_Qs": [5.0, 10.0, 100.0, 170.0]}}
for loops in range(6):
    order = {"AlphaS_OrderQCD": loops}
    COUPLINGS[f"analytic_{loops}"] = ANALYTIC | order
    COUPLINGS[f"ode_{loops}"] = ODE | order | THRESHOLDS
COUPLINGS |= {
    "analytic_thresholds": ANALYTIC | THRESHOLDS,
    "analytic_masses": ANALYTIC | MASSES,
    "analytic_fixed": ANALYTIC | {"FlavorScheme": "fixed", "NumFlavors": 4},
    "ode_at_the_masses": ODE,
    "ode_masses": ODE | MASSES | {"AlphaS_OrderQCD": 2},
    "ode_fixed": ODE | {"AlphaS_FlavorScheme": "fixed", "AlphaS_NumFlavors": 4},
    "ode_constant": ODE | FROM_BELOW | {"AlphaS_OrderQCD": 0, "AlphaS_MZ": 0.13},
}
# Each with the key that LHAPDF passes over.
PASSED_OVER = {
    "ThresholdBottom": ODE | {"AlphaS_OrderQCD": 2, "ThresholdBottom": 9},
    "AlphaS_MBottom": ANALYTIC | {"AlphaS_MBottom": 9},
    "AlphaS_MZ": ANALYTIC | {"AlphaS_OrderQCD": 0, "AlphaS_MZ": 0.13},
}

ERROR_TYPES = (
    "replicas",
    "hessian",
    "symmhessian",
    "hessian+as",
    "replicas+as",
    "symmhessian+as+mb",
    "replicas+#a",
    "replicas+$a",
    "hessian+$a+#b",
    "symmhessian+#a*#b",
    "symmhessian+a*b",
    "replicas+#a*$b*c+#d",
)
LEVELS = (None, 90)


def write_set(folder, keys, member=0, factor=1.0):
    """A curved gluon with a step between the subgrids, and an up quark that changes sign."""
    folder.mkdir(parents=True, exist_ok=True)
    header = {"DataVersion": 1, "Format": "lhagrid1", "Flavors": [2, 21], "NumMembers": 1} | keys
    lines = (f"{key}: {value}\n" for key, value in header.items() if value is not None)
    (folder / f"{folder.name}.info").write_text("".join(lines))
    text = "PdfType: central\nFormat: lhagrid1\n---\n"
    for step, knots in enumerate(SUBGRIDS):
        text += f"{' '.join(map(str, X))}\n{' '.join(map(str, knots))}\n2 21\n"
        for x in X:
            for q in knots:
                gluon = step + x**-0.3 * (1 - x) ** 3 * np.log(1 + q) ** 1.5
                text += f"{np.log(q) - 1} {factor * gluon}\n"
        text += "---\n"
    (folder / f"{folder.name}_{member:04d}.dat").write_text(text)
    return folder


def unpack_embedded(root):
    """LHAPDF does not read compressed members."""
    folder = shutil.copytree(EMBEDDED_FOLDER, root / EMBEDDED_NAME)
    packed = next(folder.glob("*.gz"))
    packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
    packed.unlink()
    return folder


def record(root):
    import lhapdf

    lhapdf.setVerbosity(0)
    lhapdf.pathsPrepend(str(root))
    answers = {"version": lhapdf.version()}
    for name, keys in DENSITIES.items():
        pdf = lhapdf.mkPDF(write_set(root / name, keys).name, 0)
        answers[name] = [[pdf.xfxQ(flavour, *point) for point in POINTS] for flavour in FLAVOURS]
    for name, keys in (COUPLINGS | PASSED_OVER).items():
        pdf = lhapdf.mkPDF(write_set(root / name, keys).name, 0)
        answers[name] = [pdf.alphasQ(q) for q in SCALES]
    pdf = lhapdf.mkPDF(unpack_embedded(root).name, 0)
    answers["embedded_alpha_s"] = [pdf.alphasQ(q) for q in SCALES]
    answers["embedded_gluon"] = [pdf.xfxQ(21, *point) for point in POINTS[1:]]
    for number, kind in enumerate(ERROR_TYPES):
        for level in LEVELS:
            keys = TABLE | {"ErrorType": kind, "ErrorConfLevel": level, "NumMembers": len(MEMBERS)}
            members = lhapdf.getPDFSet(write_set(root / f"errors_{number}_{level}", keys).name)
            errors = members.uncertainty(list(MEMBERS))
            answers.setdefault(kind, []).append(
                errors.errsymm if "+" in kind else errors.errsymm_pdf
            )
    return answers


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        rows = (f"{json.dumps(k)}: {json.dumps(v)}" for k, v in record(Path(work)).items())
        print("{\n" + ",\n".join(rows) + "\n}")
