"""The peer's cases, from their files as they stand."""

import json

import pytest
from pytest import approx

from assessments.readers import ReadingOptions, read, sources_at
from simulations import Inputs, get_analysis
from tests.shared_data import shared

_POINTS = {
    "advice": "Catch_advice",
    "uncapped": "Catch_by_rule",
    "landings": "Landings_advice",
    "r": "Index_ratio",
    "f": "Length_ratio",
    "b": "Biomass_safeguard",
    "Itrigger": "Itrigger",
    "Lc": "Lc",
    "LF_M": "LF=M",
    "target_rate": "HRmsy",
    "index_now": "Index",
}
_SETTINGS = {"Linf": "linf", "K": "k", "LF_M": "lf_m", "discard_percent": "discard_percent"}


@pytest.mark.parametrize("name", ["rfb-plaice-7e", "rb-plaice-7e", "rb-plaice-7e-safeguard", "chr-plaice-7e"])
def test_the_advice_and_its_terms_are_the_peers(name):
    folder = shared("lengths", name)
    about = json.loads((folder / "answers.json").read_text(encoding="utf-8"))
    contents = read(sources_at(sorted(folder.glob("*.csv"))), ReadingOptions(length_unit="mm")).contents
    given = {_SETTINGS[key]: value for key, value in about["settings"].items() if key in _SETTINGS}
    if about["method"] == "chr":
        given["rule"] = "chr"  # The case has no K to pick it by.
    result = get_analysis("index-rule").run(Inputs(series=contents.series, other=contents.other), **given)
    expected = {_POINTS[key]: value for key, value in about["answers"].items() if key in _POINTS}
    assert {point: result[point].value for point in expected} == approx(expected, rel=1e-8)
    assert not any(doubt.is_serious for doubt in result.doubts)
