"""A sample's header, its weights and its other files, checked against one another."""

import re

import numpy as np
import pytest
from event_files import (
    OPEN,
    hepmc,
    lhe,
    momentum,
    named,
    partons,
    random_events,
    read_noting,
    saved,
    table_text,
    with_input,
)

import memnlo_bridge as mb
from memnlo_bridge.events.normalisation import Part, combined_weight_per_fb

pytestmark = pytest.mark.filterwarnings("error::memnlo_bridge.InputWarning")

N = 20
TRUE = random_events(N)
EVENTS = [partons(event) for event in TRUE]


@pytest.mark.parametrize(
    ("strategy", "header", "weight", "sigma", "words"),
    [
        (-4, 0.03, 0.03, 0.03, ""),
        (3, 0.03, 0.03 / N, 0.03, ""),
        (-4, 0.03, 0.03 / N, 0.03, ""),
        (-4, 0.03, 1, 0.03, ""),
        (2, 0.03, 7, 0.03, ""),
        (-4, -1, 0.03, 0.03, ""),
        (3, -1, 1, None, ""),
        (-4, 1, 0.03, 0.03, "placeholder. Using the mean weight, 0.03 pb"),
        (1, 1, 0.03, 0.03, "placeholder. Using the mean weight"),
        (3, 1, 0.03, None, "placeholder"),
        (2, 1, 0.03, None, "placeholder"),
        (4, 1, 1, None, "placeholder"),
        (4, 0.06, 0.03, None, "its header and its weights disagree"),
        (-4, 0.03, 30, None, "its header and its weights disagree"),
        (-3, 0.06, 0.03, 0.06, "disagree.* Using the header's"),
    ],
)
def test_the_header_against_the_weights(tmp_path, strategy, header, weight, sigma, words):
    path = saved(tmp_path / "a", lhe(EVENTS, [weight] * N, "", header, strategy))
    events, said = read_noting(path)
    assert events.sample.weight_per_fb == (sigma and pytest.approx(N * weight / (1000 * sigma)))
    assert re.search(words or "^$", said)


def test_a_placeholder_in_hepmc(tmp_path):
    events, said = read_noting(hepmc(tmp_path / "a", {0: EVENTS[0]}, cross_section=1.0))
    assert "placeholder" in said
    assert events.sample.weight_per_fb is None


@pytest.mark.parametrize(
    ("large", "words"),
    [([100], "one weight dominates its 20 events"), ([-50, 40], "2 weights dominate"), ([4], "^$")],
)
def test_weights_that_dominate(tmp_path, large, words):
    weights = [1.0, *large, *[1.0] * (N - 1 - len(large))]
    for source, place in (
        (saved(tmp_path / "a", lhe(EVENTS, weights)), "line 16 "),
        (named(TRUE) | {"weight": weights}, "row 2 "),
    ):
        said = read_noting(source)[1]
        assert re.search(words, said)
        assert not said or place in said


def test_weights_that_are_all_zero():
    assert "weights of all events are 0" in read_noting(named(TRUE) | {"weight": np.zeros(N)})[1]


@pytest.mark.parametrize("bad", ["nan", "inf"])
def test_a_weight_that_is_not_finite_is_left_out_and_named_by_its_line(tmp_path, bad):
    weights = [2.0, bad, *[2.0] * (N - 2)]
    header, *rows = table_text(TRUE).splitlines()
    table = "\n".join([f"# title\n{header},weight", *map("{},{}".format, rows, weights)])
    for text, line in ((table, 4), (lhe(EVENTS, weights, "", 2.0, -4), 16)):
        events, said = read_noting(saved(tmp_path / "a", text))
        assert f"in 1 of the events, at line {line}." in said
        assert events.ids.tolist() == [0, *range(2, N)]
        assert events.sample.cut_flow["finite weight"] == N - 1
    assert events.sample.weight_per_fb == pytest.approx((N - 1) / 1000)
    with pytest.raises(mb.InputError, match=r"finite generator weight \(weight\), from row 1"):
        mb.read_events(named(TRUE) | {"weight": [None] * N}, OPEN)


def grouped(pairs):
    text = lhe([event for pair in pairs for event in pair], [0.33, -0.3] * len(pairs), "", 0.03, -4)
    return re.sub(
        r"(?s)(<event>.*?</event>)\n(<event>.*?</event>)", r"<eventgroup>\n\1\2</eventgroup>", text
    )


def test_an_event_group_is_one_event(tmp_path):
    events = mb.read_events(saved(tmp_path / "a", grouped([(e, e) for e in EVENTS])), OPEN)
    alone = mb.read_events(saved(tmp_path / "b", lhe(EVENTS, [0.03] * N, "", 0.03, -4)), OPEN)
    np.testing.assert_array_equal(events.momenta, alone.momenta)
    np.testing.assert_allclose(events.generator_weights, 0.03)
    assert events.sample.weight_per_fb == pytest.approx(alone.sample.weight_per_fb)
    with pytest.raises(mb.InputError, match=r"<eventgroup> at line 7 .* different particles"):
        mb.read_events(saved(tmp_path / "a", grouped([EVENTS[:2]])), OPEN)


def test_counter_events_that_share_a_number():
    columns = named(TRUE) | {"event": np.arange(N) // 2, "weight": [1.1, -1.0] * (N // 2)}
    assert "10 events have the number of the one before" in read_noting(columns)[1]


def test_files_that_are_normalised_differently(tmp_path):
    average, added = Part("a", 30.0, 21 * 0.03, 21 * 0.03**2), Part("b", 0.6, 0.014, 0.014**2 / 28)
    with pytest.warns(mb.InputWarning, match="b: it is normalised differently from a.* 49 events"):
        assert combined_weight_per_fb([average, added]) == 30.6
    assert combined_weight_per_fb([average, average._replace(fraction=0.5)]) == 45
    with pytest.warns(mb.InputWarning, match="b: it has no cross section, unlike a"):
        assert combined_weight_per_fb([average, added._replace(weight_per_fb=None)]) is None
    text = lhe(EVENTS[:10], [0.03] * 10, "", 0.03, -4) + lhe(EVENTS[10:], [0.003] * 10, "", 0.03, 3)
    assert "run 2 of a: it is normalised differently" in read_noting(saved(tmp_path / "a", text))[1]


def test_repeats(tmp_path):
    rows = [*range(N), 3, 4]
    assert "2 of its 22 selected events are duplicates" in read_noting(TRUE[rows])[1]
    assert not read_noting(named(TRUE) | {"event": np.zeros(N, int)})[1]
    assert "number and momenta" in read_noting(named(TRUE[rows]) | {"event": rows})[1]
    said = read_noting(saved(tmp_path / "a", 2 * lhe(EVENTS)))[1]
    assert "20 of its 40 selected events are duplicates" in said
    rows = [*range(N), *range(8)]
    assert "8 of its 28" in read_noting(named(TRUE[rows]) | {"event": np.arange(28)})[1]
    assert not read_noting(named(TRUE[rows[:21]]) | {"event": np.arange(21)})[1]


def test_another_higgs_mass(tmp_path):
    for size, words in ((130, "a mass of 130 GeV"), (125.1, "^$")):
        pairs = [[(25, momentum(150 + i, 0.5, phi, size)) for phi in (1, -2)] for i in range(5)]
        assert re.search(words, read_noting(saved(tmp_path / "a", lhe(pairs)))[1])


@pytest.mark.parametrize(
    ("beams", "words"),
    [
        ("2212 -2212 7000 7000", "proton and antiproton"),
        ("11 -11 7000 7000", "PDG id 11 and PDG id -11"),
        ("2212 2212 3500 14000", "differ in energy"),
    ],
)
def test_other_beams(tmp_path, beams, words):
    text = lhe(EVENTS[:1]).replace("2212 2212 7000 7000", beams)
    assert words in read_noting(saved(tmp_path / "a", text))[1]


def test_an_antiproton_in_hepmc(tmp_path):
    text = hepmc(tmp_path / "a", {0: EVENTS[0]}).read_text().replace("P 2 0 2212", "P 2 0 -2212")
    assert "proton and antiproton" in read_noting(saved(tmp_path / "a", text))[1]


@pytest.mark.parametrize("version", ["hepmc3", "hepmc2"])
def test_the_nominal_weight_of_hepmc_is_found_by_its_name(tmp_path, version, capfd):
    def read(names, card=OPEN):
        path = hepmc(tmp_path / "a", {0: EVENTS[0]}, version, names=names)
        events, said = read_noting(path, card)
        return events.generator_weights[0], events.sample.weight_name, said

    assert read(["AUX_UP", "Weight"]) == (9, "Weight", "")
    assert read(["up", "down"], with_input(branches={"generator_weight": "down"})) == (
        9,
        "down",
        "",
    )
    weight, _, said = read(["up", "down"])
    assert weight == 1
    assert "Taking the first, 'up'" in said
    text = re.sub(r" 9\.0+e\+00\n", "\n", (tmp_path / "a").read_text())
    capfd.readouterr()
    with pytest.raises(mb.InputError, match=r"2 weights,? and (it )?gives 1"):
        mb.read_events(saved(tmp_path / "a", text), OPEN)
    assert capfd.readouterr() == ("", "")
