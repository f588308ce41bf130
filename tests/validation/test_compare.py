"""`memnlo compare` on files. Its --powheg is tested in test_powheg.py."""

import re

import numpy as np
import pytest
from reference import DATA, SOURCES, locate, read_amplitudes

import memnlo_bridge as mb
from memnlo_bridge.cli import main
from memnlo_bridge.validation.comparison.against_file import against_file
from memnlo_bridge.validation.comparison.processes import parse

SAMPLES = {
    "bbyy_gg.txt": "g g > b b~ a a",
    "hbb_gg.txt": "g g > h b b~ HIG=1 HIW=0 QED=0",
    "hh_gg.txt": "generate g g > h h QED=2 [sqrvirt=QCD]",
    "hh_gg_g.txt": "g g > h h g",
    "hh_gg_g_result.dat": "g g > h h g",
    "tth_gg.txt": "g g > t t~ h",
}
CHECKS = DATA / "madgraph_check"
TABLES = sorted(path.name for path in (DATA / "amplitudes").glob("[mp]*.csv"))
HH_TABLE, TTH_TABLE = "../amplitudes/powheg_hh_gg.csv", "../amplitudes/madgraph_tth_gg.csv"
RESULT = re.compile(r"^( Matrix element.*= +|FIN +)(\S+)", re.M)


@pytest.fixture
def compare(capsys):
    """Run the command, and return its exit status and all that it printed."""

    def run(path, *options):
        process = ["--process", SAMPLES[path.name]] if path.name in SAMPLES else []
        status = main(["compare", str(path), *process, *map(str, options)])
        return status, "".join(capsys.readouterr())

    return run


@pytest.fixture
def edited(tmp_path):
    """A copy of a sample with patterns replaced, parameters set and its result multiplied."""

    def write(name, replace=(), factor=1.0, **parameters):
        text = (CHECKS / name).read_text()
        changes = {rf"((?: |_){key} =) .*": rf"\1 {value}" for key, value in parameters.items()}
        for old, new in (dict(replace) | changes).items():
            text, count = re.subn(old, new, text)
            assert count
        path = tmp_path / (CHECKS / name).name
        path.write_text(RESULT.sub(lambda m: f"{m[1]}{float(m[2]) * factor:.16E}", text))
        return path

    return write


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("name", SAMPLES)
def test_samples_agree(compare, name, source):
    path = locate(f"madgraph_check/{name}", source)
    status, output = compare(path)
    assert status == 0
    assert f"{float(RESULT.search(path.read_text())[2]):.9e}" in output


@pytest.mark.parametrize("name", SAMPLES)
def test_a_small_error_disagrees(compare, edited, name):
    path = edited(name, factor=1 + 2e-5)
    status, output = compare(path)
    assert status == 1 and "DISAGREE: 1 of 1" in output
    assert compare(path, "--rel-tol", 1e-4)[0] == 0


def test_split_orders_are_compared_by_their_total(compare, edited):
    orders = " 1) Matrix element for (QCD=4) = 4E-6\n 2) Matrix element for (QCD=2) = 1.5E-6\n"
    some = " Selected squared coupling orders combination for the sum below:\n 1\n"

    def split(before, **changes):
        path = edited("tth_gg.txt", **changes)
        path.write_text(path.read_text().replace(" Matrix element", before + " Matrix element"))
        return compare(path)

    assert split(orders + " Total") == split("")
    assert split(orders + " Total")[0] == 0
    assert split(orders + " Total", factor=0.7)[0] == 1
    status, output = split(orders + some + " Total", factor=0.7)
    assert status == 2 and "only some of its squared coupling orders" in output
    status, output = split(" Squared")
    assert status == 2 and "has 'Squared Matrix element" in output


@pytest.mark.parametrize("name", TABLES)
def test_tables_agree_and_still_do_with_seven_digits(name, tmp_path):
    path = DATA / "amplitudes" / name
    exact = against_file(path)
    assert exact.verdict()[0] and np.max(exact.uncertainty) < 1e-9
    text = re.sub(r"\d+\.\d{9,}(e.\d+)?", lambda m: f"{float(m[0]):.6e}", path.read_text())
    (tmp_path / name).write_text(text)
    rounded = against_file(tmp_path / name)
    assert rounded.difference.any() and not rounded.differs.any()
    assert np.median(rounded.uncertainty) < 1e-4


@pytest.mark.parametrize("name", ["gg", "gg_g", "gu_u", "ug_u", "uux_g"])
def test_a_table_gives_each_point_its_couplings(name, tmp_path):
    path = DATA / "amplitudes" / f"ewchl_{name}.csv"
    found = against_file(path)
    assert found.verdict()[0] and np.abs(found.difference).max() < 1e-6
    (tmp_path / "less.csv").write_text(path.read_text().replace("c_ggh,", "other,"))
    assert not against_file(tmp_path / "less.csv").verdict()[0]


def test_a_background_has_no_other_couplings(tmp_path):
    lines = (CHECKS / TTH_TABLE).read_text().splitlines()
    ends = ("" if line[0] == "#" else ",kappa_t" if line[0] == "E" else ",2" for line in lines)
    (tmp_path / "tth.csv").write_text("\n".join(map(str.__add__, lines, ends)))
    with pytest.raises(ValueError, match="has the column kappa_t"):
        against_file(tmp_path / "tth.csv")


@pytest.mark.parametrize("source", SOURCES)
def test_a_table_with_hard_points(compare, source):
    path = locate("amplitudes/powheg_hh_gu_u.csv", source)
    status, output = compare(path)
    values = 4 * len(read_amplitudes(path)[1])
    assert status == 0 and f"AGREE: {values} of {values}" in output


@pytest.mark.parametrize(
    ("name", "parameters", "factor"),
    [
        ("hh_gg.txt", {"aS": 0.236}, 4),
        ("hh_gg_g.txt", {"aS": 0.059, "Gf": 2.3327574e-5, "lam": 0.2577357150629842}, 4 / 8),
        ("bbyy_gg.txt", {"aEWM1": 265.014, "MT": 172, "Gf": 1e-5}, 1 / 4),
        ("tth_gg.txt", {"ymt": 86.5, "Gf": 2.3327574e-5, "WH": 0.004}, 2 / 4),
        ("hbb_gg.txt", {"aS": 0.236, "Gf": 2.3327574e-5}, 16 * 2),
    ],
)
def test_exact_rescalings(compare, edited, name, parameters, factor):
    assert compare(edited(name, factor=factor, **parameters))[0] == 0
    assert compare(edited(name, **parameters))[0] == 1


def test_kappa_lambda_from_the_self_coupling_or_the_option(compare, edited):
    p = np.loadtxt(re.findall(r"(?m)^ \d +(0\..*)", (CHECKS / "hh_gg.txt").read_text()))[:, :4]
    factor = mb.born(p, 3.0) / mb.born(p)
    assert compare(edited("hh_gg.txt", factor=factor, lam=3 * 0.1288678575314921))[0] == 0
    assert compare(edited("hh_gg.txt", factor=factor), "--kappa-lambda", 3)[0] == 0
    assert compare(edited("hh_gg.txt", factor=factor))[0] == 1


def test_param_card(compare, edited, tmp_path):
    result = edited("hh_gg_g_result.dat", factor=(1.16639 / 1.1663787) ** 2)
    status, output = compare(result)
    assert status == 1 and "Assumed, for want of a --param-card: Gf" in output
    card = edited("param_card.dat", {"1.1663787e": "1.166390d"})
    assert compare(result)[0] == 0

    nested = tmp_path / "SubProcesses" / "P0" / result.name
    for folder in nested.parent, tmp_path / "Cards":
        folder.mkdir(parents=True)
    card.replace(tmp_path / "Cards" / card.name)
    assert compare(result.replace(nested))[0] == 0

    for name, change, message in [
        (TTH_TABLE, {"6 0.000000e.00": "6 1.4915"}, "WT = 1.4915, and no exact.*with WT = 0"),
        ("../amplitudes/madgraph_zh_uux.csv", {"1.1663787e": "1.16639e"}, "Gf = 1.16639e-05"),
        ("hh_gg.txt", {"1.180000e-01": "0.13"}, "line 5 gives aS = 0.13, but .* with 0.118"),
        ("hh_gg.txt", {"(?s)DECAY.*": ""}, "no DECAY entries"),
    ]:
        status, output = compare(CHECKS / name, "--param-card", edited("param_card.dat", change))
        assert status == 2 and re.search(message, output)


def test_several_points_and_a_born_beside_a_virtual(compare, edited):
    change = {"Matrix element =(.*)": r"Matrix element born =\1\nMatrix element finite = 1 GeV^-2"}
    path = edited("tth_gg.txt", change)
    path.write_text(path.read_text() * 2)
    status, output = compare(path)
    assert status == 0 and "AGREE: 2 of 2" in output


@pytest.mark.parametrize(
    ("name", "edit", "options", "message"),
    [
        ("hh_gg.txt", {"MT": 172.5, "WH": 0.006}, [], "MT = 172.5, WH = 0.006.*MT = 173, WH = 0"),
        ("hbb_gg.txt", {"replace": {"mdl_ymtau": "mdl_ymb"}}, [], "ymb = 1.777"),
        ("hh_gg.txt", {"Gf": 0}, [], "Gf = 0; give a value above 0"),
        ("hh_gg.txt", {"replace": {"0.27E-09": "0.3"}, "factor": 1.1}, [], "point 1 is.*unstable"),
        ("hh_gg.txt", {"replace": {" finite": ""}}, [], "holds a tree result"),
        ("hh_gg.txt", {"replace": {"E-005 +GeV.*": ""}}, [], "Save the whole output"),
        ("hh_gg.txt", {"replace": {"\n 2 .*": ""}}, [], "momentum 3 where 2"),
        ("hh_gg.txt", {"factor": np.nan}, [], "'NAN' is no finite number"),
        ("hh_gg.txt", {"replace": {"(?s).+": ""}}, [], "holds no phase-space point"),
        ("hh_gg.txt", {}, ["--process", "g g > h h g"], "4 momenta.*needs 5"),
        ("hh_gg.txt", {}, ["--process", "g g > z z"], "no amplitude for"),
        ("hh_gg.txt", {}, ["--process", "p p > h h"], "Unknown particle 'p'"),
        ("hh_gg.txt", {}, ["--process", "g g"], "in quotes"),
        ("hh_gg.txt", {}, ["--process", ""], "does not name its process"),
        ("hh_gg.txt", {}, ["--alpha-s", 0.1], "--alpha-s gives aS = 0.1"),
        ("hh_gg.txt", {}, ["--param-card", "none.dat"], "Cannot read none.dat"),
        ("hh_gg.txt", {}, ["--powheg-kappas", 0, 1, 2], "needs --powheg"),
        ("hbb_gg.txt", {}, ["--process", "g g > b b~ h"], "in this order.*mass is 125"),
        ("hbb_gg.txt", {"replace": {"heft": "sm"}, "factor": 2}, [], "its model is sm"),
        ("tth_gg.txt", {"factor": 2}, ["--process", "g g > t t~ h QED=3 / z"], "QED=3.*/ z"),
        ("hh_gg_g_result.dat", {"replace": {"(?s)E-002.*": ""}}, [], "no line RETCODE"),
        (HH_TABLE, {}, ["--kappa-lambda", 2], "gives kappa_lambda itself"),
        (HH_TABLE, {"replace": {r"\n267[\d.]+": "\n#N/A"}}, [], "line 4: '#N/A' is no finite"),
        (HH_TABLE, {"replace": {"py3": "y3"}}, [], "no column py3"),
        (HH_TABLE, {"replace": {",[^,]*\n$": ""}}, [], "has 19 cells, and the header has 20"),
        (
            TTH_TABLE,
            {"replace": {r"[\d.]+e-\d+\n": lambda m: f"{float(m[0]):.1e}\n"}},
            [],
            "too few digits",
        ),
        (TTH_TABLE, {}, ["--process", "u u~ > t t~ h"], "holds g g > t t~ h"),
        ("../amplitudes/madgraph_zh_uux.csv", {"replace": {"# proc.*": ""}}, [], "hbb or zh"),
    ],
)
def test_unusable_input_has_no_verdict(compare, edited, name, edit, options, message):
    status, output = compare(edited(name, **edit), *options)
    assert status == 2 and "AGREE" not in output
    assert re.search(message, output)


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        ({",": ";", r"\.": ",", "\n": ";;\r\n"}, "utf-8-sig"),
        ({",": "\t", "-": "\N{MINUS SIGN}"}, "utf-16"),
        ({"(?m)^([^#,\n]+),(.*)": r"\2,\1"}, "ascii"),
        ({",": "   ", "(?m)^": "  "}, "ascii"),
        ({"([^,\n]+)": r'"\1"', "^": "R\xe9sultats\n,,,\n"}, "cp1252"),
    ],
)
def test_tables_as_spreadsheets_save_them(edited, change, encoding):
    path = edited(HH_TABLE, change)
    path.write_bytes(path.read_bytes().decode().encode(encoding))
    found, expected = against_file(path), against_file(CHECKS / HH_TABLE)
    assert np.array_equal(found.theirs, expected.theirs)
    assert np.array_equal(found.ours, expected.ours)


def test_couplings_in_columns_and_legs_in_any_order(compare, tmp_path):
    _, p, columns = read_amplitudes(DATA / "amplitudes" / "powheg_hh_gu_u.csv")
    names = [f"{part}{leg}" for leg in range(1, 6) for part in ("E", "px", "py", "pz")]
    points = p[:2, [0, 1, 4, 2, 3]].reshape(2, -1)
    results = [[0.118, 0, columns["me2_kl=0"][0]], [0.236, 5, 8 * columns["me2_kl=5"][1]]]
    header = ",".join([*names, "alpha_s", "kappa_lambda", "me2"])
    path = tmp_path / "table.csv"
    np.savetxt(path, np.hstack([points, results]), delimiter=",", header=header, comments="")
    assert compare(path, "--process", "g u > u h h")[0] == 0
    assert compare(path, "--process", "u g > u h h")[0] == 1


def test_decays_take_their_parents_places():
    process = parse("g d~ > t t~ h d~ QED=1, (t > w+ b), (t~ > b~ w-)")
    assert (process.name, process.pdg) == ("tth_decayed", (21, -1, 24, 5, -5, -24, 25, -1))
