"""The rules rfb, rb and chr on a stock small enough to work out by hand."""

from dataclasses import replace

import pytest
from pytest import approx

from simulations import get_analysis
from simulations.analysis import Frozen, in_turn
from simulations.data.earlier import EarlierResult
from simulations.data.kinds.length_frequencies import LengthFrequencies, Sample
from simulations.data.kinds.life_history import LifeHistory
from simulations.data.measures import Kind
from simulations.data.official import OfficialValue
from simulations.data.points import PointDefinition
from simulations.data.roles import Indicator, Role
from simulations.data.tables import Series
from simulations.doubts import serious
from simulations.inputs import Inputs
from simulations.management.estimates import Estimate
from simulations.management.frameworks.ices import ICES
from simulations.management.status import Evidence, judge
from simulations.settings import resolve
from simulations.studies.splitting import split_changes
from tests.errors import refused

RULE = get_analysis("index-rule")
# For 2012 to 2021. Iloss is 2, in 2013, so Itrigger is 2.8. r is 4.5 / 5.
INDEX = [4, 2, 3, 4, 5, 6, 5, 4, 5, 4]
# In classes of 200, 300, 400 and 500 mm. Lc is 300, so with an L∞ of 600 LF=M is 375. The means are 380, 375 and 360.
COUNTS = {2019: [5, 40, 40, 20], 2020: [5, 40, 45, 15], 2021: [5, 50, 40, 10]}


def stock(index=INDEX, counts=COUNTS, k=0.15, linf=600, last_year=2021, **series):
    years = range(last_year + 1 - len(index), last_year + 1)
    held = {
        "cpue": Series.of(years, index),
        "catch": Series.of(years, [1000] * len(index)),
        "advice": Series.of([last_year + 1], [1000]),
    }
    inputs = Inputs(series={name: each for name, each in (held | series).items() if each}, year=last_year + 1)
    if counts:
        samples = [Sample(year) for year in counts]
        lengths = LengthFrequencies.of(samples, [200, 300, 400, 500], list(counts.values()))
        inputs = inputs.with_input("length_frequencies", lengths)
    return inputs.with_input("life_history", LifeHistory.of(linf=linf, k=k)) if k else inputs


def frozen(inputs, **given):
    settings = resolve(RULE.settings, given)
    return Frozen(RULE.freeze(inputs, settings), settings)


def advice(inputs, **given):
    return RULE.run(inputs, **given)["Catch_advice"].value


def grades(inputs, **given):
    return {doubt.code: doubt.grade for doubt in RULE.run(inputs, **given).doubts}


def after(earlier, inputs, **given):
    """These inputs, on a stock that has a result from the `earlier` ones."""
    return replace(inputs, earlier=(EarlierResult(1, earlier.year, frozen(earlier, **given).inputs.converted),))


def test_the_rfb_rule_multiplies_the_last_advice_by_its_terms():
    result = RULE.run(stock(), discard_percent=10)
    assert result["Catch_advice"].value == approx(1000 * 0.9 * 360 / 375 * 0.95)
    assert result["Landings_advice"].value == approx(0.9 * result["Catch_advice"].value)
    assert (result["Catch_advice"].year, result["Catch_advice_year_2"].year) == (2023, 2024)
    assert [result[name].value for name in ("Itrigger", "Lc", "LF=M")] == approx([2.8, 300, 375])
    assert result.doubts == []
    assert [chart.key for chart in result.charts] == ["index", "mean_length"]


def test_the_chr_rule_takes_its_harvest_rate_from_the_years_with_long_fish():
    result = RULE.run(stock(k=0.4), stability_clause=False)
    assert result["HRmsy"].value == approx((1000 / 4 + 1000 / 5) / 2)
    assert result["Catch_advice"].value == approx(4 * 225 * 0.5)
    assert "Catch_advice_year_2" not in [point.name for point in result.points]


def test_the_chr_rule_gives_no_advice_without_such_a_year():
    inputs = stock(k=0.4, linf=900)
    assert advice(inputs) is None
    assert grades(inputs) == {"no-reference-year": "serious"}


@pytest.mark.parametrize(
    ("inputs", "rule", "multiplier", "warned"),
    [
        (stock(k=0.19), "rfb", "0.95", set()),
        (stock(k=0.2), "rfb", "0.9", set()),
        (stock(k=0.32), "chr", "0.5", set()),
        (stock(k=0.45), "chr", "0.5", {"growth-outside-rule"}),
        (stock(counts=None), "rb", "0.5", set()),
        (stock(k=None), "rb", "0.5", {"lengths-not-used"}),
    ],
)
def test_the_rule_is_picked_from_the_data(inputs, rule, multiplier, warned):
    assert frozen(inputs).inputs.converted["rule"] == rule
    assert [row[1] for row in RULE.run(inputs).tables[0].rows if row[0].startswith("m:")] == [multiplier]
    assert set(grades(inputs)) == warned


def test_the_stability_clause_holds_only_above_the_trigger():
    assert advice(stock(), rule="rb") == approx(700)
    assert advice(stock([*INDEX[:-1], 20])) == approx(1200)
    below = stock([*INDEX[:-1], 2.1])
    assert advice(below, rule="rb") == approx(1000 * 3.55 / 5 * 2.1 / 2.8 * 0.5)


def test_with_survival_the_rule_acts_on_dead_catch():
    discards = {"discards": Series.of([2019, 2020, 2021], [200, 400, 300]), "advice_discards": Series.of([2022], [100])}
    inputs = stock(k=0.4, **discards)
    by_rule = 4 * (900 / 4 + 800 / 5) / 2 * 0.5
    assert advice(inputs, discard_survival=50, stability_clause=False) == approx(by_rule / 0.85)
    assert advice(inputs, discard_survival=50) == approx(0.7 * 950 / 0.85)


def test_a_blank_year_drops_out_of_its_mean():
    inputs = stock([3, *INDEX[:-2], None, 4])
    assert RULE.run(inputs)["Index_ratio"].value == approx(4 / 5)
    assert grades(inputs) == {"index-gap": "caution"}


@pytest.mark.parametrize(
    ("inputs", "code"),
    [
        (stock(INDEX[-4:]), "too-few-years"),
        (stock([0, *INDEX]), "iloss-near-zero"),
        (stock([*INDEX[:-1], 0]), "index-zero"),
        (stock(advice=Series.of([2022], [0])), "last-advice-zero"),
        (stock(advice=Series.of([2022], [1e6])), "last-advice-scale"),
        (stock(linf=290), "lc-above-linf"),
        (stock(counts={2015: COUNTS[2019]}), "lengths-old"),
    ],
)
def test_data_that_cannot_carry_an_advice_get_a_serious_warning(inputs, code):
    assert grades(inputs)[code] == "serious"


@pytest.mark.parametrize(
    ("inputs", "given", "code", "place"),
    [
        (stock(INDEX[-2:]), {}, "too-few-years", {"quantity": "cpue"}),
        (stock([4, 0, 0, 0, 3, 4]), {}, "impossible-value", {"quantity": "cpue", "year": 2019}),
        (stock(cpue=None), {}, "missing-quantity", {"quantity": "cpue"}),
        (stock(catch=None, catch_numbers=Series.of([2020], [9])), {}, "wrong-unit", {"quantity": "catch_numbers"}),
        (stock(advice=None), {}, "missing-value", {"setting": "last_advice"}),
        (stock(cpue_trawl=Series.of([2020], [1])), {}, "missing-value", {"setting": "index"}),
        (stock(counts=None), {"rule": "rfb"}, "missing-quantity", {"quantity": "length_frequencies"}),
        (stock(), {"iloss_year": 1990}, "missing-value", {"setting": "iloss_year", "year": 1990}),
        (stock(), {"lc": 30}, "length-unit-mistake", {"setting": "lc"}),
        (stock(), {"discard_survival": 50}, "missing-value", {"setting": "discard_percent"}),
    ],
)
def test_what_a_rule_lacks_is_refused_by_name(inputs, given, code, place):
    with refused(code, **place):
        RULE.run(inputs, **given)


def test_the_last_advice_is_the_setting_or_else_the_one_in_force():
    usual, inputs = advice(stock()), replace(stock(), adopted={"Advice 2022": 2000, "Advice 2023": 9000})
    assert advice(inputs) == approx(2 * usual)
    assert grades(inputs) == {"last-advice-differs": "caution"}
    assert advice(inputs, last_advice=3000) == approx(3 * usual)
    assert advice(stock(advice=None), recent_catches=3) == approx(usual)


def test_the_year_of_the_advice_follows_the_data():
    early_survey = replace(stock(catch=Series.of([2020], [1000]), advice=Series.of([2021], [1000])), year=2021)
    assert RULE.run(early_survey)["Catch_advice"].year == 2022
    copied = replace(stock(), year=2023)
    assert RULE.run(copied)["Catch_advice"].year == 2023
    assert grades(copied) == {"advice-for-past-year": "caution"}


FALLEN = stock([*INDEX, 1.5, 1], {2022: [90, 40, 10, 5], 2023: [90, 40, 10, 5]}, last_year=2023)


def test_references_that_no_one_adopted_are_kept_all_the_same():
    result = RULE.run(after(stock(), FALLEN))
    assert [result[name].value for name in ("Itrigger", "Lc", "LF=M")] == approx([2.8, 300, 375])
    assert result["Biomass_safeguard"].value == approx(1 / 2.8)
    assert "references-not-adopted" in {doubt.code for doubt in result.doubts}


def test_finding_a_lower_trigger_afresh_is_serious():
    inputs = after(stock(), FALLEN)
    assert RULE.run(inputs, find_afresh=True)["Itrigger"].value == approx(1.4)
    assert grades(inputs, find_afresh=True)["trigger-lowered"] == "serious"
    assert grades(inputs, iloss_year=2022)["trigger-lowered"] == "caution"


def test_a_revised_index_is_read_again_in_the_years_that_were_fixed():
    revised = stock([10 * value for value in (*INDEX, 1)], COUNTS | {2022: [5, 20, 40, 40]}, k=0.4, last_year=2022)
    result = RULE.run(after(stock(k=0.4), revised))
    assert (result["Itrigger"].value, result["HRmsy"].value) == approx((28, 22.5))


def test_an_agreed_reference_outranks_the_last_result():
    role = Role.INDEX_TRIGGER
    inputs = replace(after(stock(), FALLEN), official=(OfficialValue("Itrigger", role, 3.5, role.own_measure, 2023),))
    assert RULE.run(inputs)["Itrigger"].value == 3.5


def test_an_advice_is_not_built_on_an_older_one_or_on_the_same_trend_without_a_serious_warning():
    forgotten = after(stock(), replace(FALLEN, series=FALLEN.series | {"advice": Series.of([2022], [1000])}))
    assert grades(forgotten)["last-advice-not-adopted"] == "serious"
    assert grades(after(stock(), stock()), advice_year=2024)["same-trend-twice"] == "serious"


def split(earlier, later):
    return {each.point: each for each in split_changes(RULE.attribution.mixer(RULE, [earlier, later], in_turn))}


def test_the_next_advice_is_explained_by_how_far_each_term_lies_from_1():
    # The index falls as fast as before, so the ratio r has not changed, and is a cause all the same.
    falling = [100 * 0.98**year for year in range(12)]
    earlier = frozen(stock([1, *falling[:-2]], None), multiplier=1, iloss_year=2011)
    last_advice = RULE.run_frozen(*earlier)["Catch_advice"].value
    later = frozen(stock([1, *falling], None, last_year=2023), multiplier=1, last_advice=last_advice)
    change = split(earlier, later)["Catch_advice"]
    assert change.after < change.before
    assert {label for label, share in change.shares.items() if share} == {"Index ratio (r)"}


def test_a_setting_that_changes_a_kept_length_says_so_and_new_growth_changes_nothing():
    assert "reference-changed" in grades(after(stock(), FALLEN), linf=700)
    assert "reference-changed" not in grades(after(stock(), FALLEN), linf=600)
    regrown = after(stock(), FALLEN.with_input("life_history", LifeHistory.of(linf=700, k=0.15)))
    assert RULE.run(regrown)["LF=M"].value == 375 and "reference-length-kept" in grades(regrown)


def test_a_change_of_advice_is_split_among_the_terms():
    only_advice = split(frozen(stock()), frozen(stock(), last_advice=2000))["Catch_advice"]
    assert {label for label, share in only_advice.shares.items() if share} == {"Last advice (A)"}
    held = split(frozen(stock()), frozen(stock(), rule="rb"))["Catch_advice"]
    assert held.shares["Stability clause"] == approx(700 - 450)
    assert held.shares["Length ratio (f)"] + held.shares["Multiplier (m)"] == approx(450 - held.before)
    assert split(frozen(stock()), frozen(stock(k=0.4)))["Catch_advice"].shares is None


def test_a_production_model_leads_only_while_it_advises_and_no_trigger_is_adopted():
    def of_run(run, name, value, doubts=()):
        definition = RULE.definitions.get(name) or PointDefinition("", name, Kind.SHARE, status_role=Indicator.B_RATIO)
        return Estimate(name, value, "", doubts=doubts, run=run, definition=definition)

    def leader(doubts=(), **adopted):
        of_model = [of_run(1, "B_over_Bmsy", 1.1), of_run(1, "Catch_advice", 900, doubts)]
        of_rule = [of_run(2, "Catch_advice", 700), of_run(2, "Index", 4), of_run(2, "Itrigger", 5)]
        evidence = Evidence(computed=[*of_model, *of_rule], **adopted)
        return evidence.advice.run, judge(ICES, evidence).is_by_index

    assert leader() == (1, False)
    assert leader([serious("fit-not-accepted", "It failed a test.", "")]) == (2, True)
    assert leader(index_references={Role.INDEX_TRIGGER: Estimate("Itrigger", 5, "adopted")}) == (2, True)
