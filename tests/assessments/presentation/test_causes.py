"""The sentence that “Why it changed” leads with, and settings in words."""

import pytest

from assessments.jobs.queue import queue_run
from assessments.models import ReferencePoint
from assessments.presentation.causes import PointChange, subject_of, waterfall, what_changed, why
from assessments.presentation.settings_text import setting_text
from simulations.analyses import get_analysis
from simulations.attribution import Attribution
from tests.records import scale


def change(before, after, unit="per year", error=None):
    sides = tuple(ReferencePoint(value=each, unit=unit, error=error, note="No peak.") for each in (before, after))
    return PointChange("Fmsy", sides, "")


def said(before, after, shares, errors=None):
    """From a study as release 0.2.0 stored it, with the causes' labels alone."""
    stored = {"point": "Fmsy", "unit": "per year", "before": before, "after": after, "shares": shares, "errors": errors}
    return why(change(before, after), Attribution.from_json(stored))


@pytest.mark.parametrize(
    ("point", "sentence"),
    [
        (change(0.2, 0.25), "Fmsy rose by 25%, from 0.200 to 0.250."),
        (change(2000.0, 1950.0, "t"), "Fmsy fell by 2.5%, from 2,000 to 1,950 t."),
        (change(0.2, 0.20001), "Fmsy rose by under 0.1%, from 0.20000 to 0.20001."),
        (change(0.2, 0.2), "Fmsy did not change: it is 0.200 in both."),
        (change(0.0, 0.1), "Fmsy rose, from 0 to 0.100."),
        (change(0.2, None), "There is no Fmsy in v2. No peak."),
        (change(0.2, 0.202, error=0.001), "Fmsy rose by 1.0%, from 0.200 to 0.202, which is within Monte Carlo error."),
    ],
)
def test_what_changed(point, sentence):
    assert what_changed(point, ["v1", "v2"]) == sentence


def test_causes_are_named_by_size_and_direction():
    assert said(0.2, 0.25, {"Weights": -0.02, "Natural mortality": 0.069, "Maturity": 0.001, "Settings": 0}) == (
        "The main cause is natural mortality (+0.0690). In the opposite direction: weights (−0.0200)."
    )
    assert said(0.2, 0.25, {"Fbar ages": 0.05}) == "The only cause is Fbar ages."
    assert "recalculated here, from 0.2000 to 0.3000" in why(
        change(0.2, 0.25), Attribution("Fmsy", "", 0.2, 0.3, {"Weights": 0.1})
    )


def test_a_cause_is_spoken_of_by_its_own_phrase():
    split = Attribution("Fmsy", "per year", 0.2, 0.25, {"Linf + K": 0.05}, phrases={"Linf + K": "growth"})
    assert why(change(0.2, 0.25), split) == "The only cause is growth."
    joined = said(0.2, 0.25, {"Recruitment + Blim and Bpa": 0.05})
    assert joined == "The only cause is recruitment together with Blim and Bpa."


def test_a_sentence_begins_as_the_analysis_declares():
    assert subject_of("forecast", "Catch_advice") == "The advised catch"
    assert (subject_of("msy", "Fmsy"), subject_of("vpa", "Fcurrent")) == ("Fmsy", "Fcurrent")


def test_the_chart_says_why_a_share_is_pale():
    shares, errors = {"Recruitment": 0.03, "Weights": 0.02}, {"Recruitment": 0.02, "Weights": 0.001}
    split = Attribution("Fmsy", "per year", 0.2, 0.25, shares, "Within Monte Carlo error: Recruitment. More.", errors)
    (chart,) = waterfall(split, ["v1", "v2"])["charts"]
    assert chart["caption"] == "Shown pale, because within Monte Carlo error: Recruitment. More."
    assert [step["pale"] for step in chart["waterfall"]["steps"]] == [True, False]


def test_a_share_within_monte_carlo_error_is_never_named():
    shares = {"Recruitment": 0.03, "Weights": 0.02}
    assert said(0.2, 0.25, shares, {"Recruitment": 0.02, "Weights": 0.001}) == (
        "The clearest cause is weights (+0.0200); a larger share is within Monte Carlo error."
    )
    assert said(0.2, 0.25, shares, dict.fromkeys(shares, 0.02)) == "No cause is larger than the Monte Carlo error."


def test_the_page_leads_with_one_point_and_one_chart(analyst, cod, work):
    first = work(queue_run(cod, "per-recruit").run)
    scale(cod, "m", 1.5)
    path = f"/compare/?a={first.pk}&b={work(queue_run(cod, 'per-recruit').run).pk}"
    for query, point in (("", "Fmax"), ("&point=F0.1", "F0.1"), ("&point=nothing", "Fmax")):
        page = analyst.get(path + query).context
        assert page["answer"].startswith(f"{point} rose by") and page["why"] == "The only cause is natural mortality."
        assert [chart["title"] for chart in page["waterfall"]["charts"]] == [f"Causes of the change in {point}"]


@pytest.mark.parametrize(
    ("analysis", "name", "value", "text"),
    [
        ("msy", "cost", 250_000_000.0, "250,000,000"),
        ("stochastic-msy", "models", ["beverton-holt", "ricker"], "Beverton-Holt, Ricker"),
        ("stochastic-msy", "procedure", "ices", "ICES procedure"),
        ("stochastic-msy", "seed", 123456, "123456"),
        ("msy", "leave_out", [1990, 1991, 1995], "1990-1991, 1995"),
        ("per-recruit", "spr", [30.0, 37.5], "30, 37.5"),
        ("forecast", "rule_ssb", "year-before", "SSB in the year before"),
        ("forecast", "round_f", False, "no"),
    ],
)
def test_settings_read_as_words(analysis, name, value, text):
    setting = next(each for each in get_analysis(analysis).settings if each.name == name)
    assert setting_text(setting, value) == text
