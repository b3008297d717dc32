"""One stock, judged in each framework's own terms."""

import pytest

from simulations import Indicator, Kind, Role
from simulations.data.standard_points import standard, standard_point
from simulations.data.tables import Series
from simulations.management.estimates import Estimate, Latest, Source
from simulations.management.framework import LimitShare
from simulations.management.frameworks import FRAMEWORKS
from simulations.management.status import Evidence, judge
from simulations.management.status_table import status_table

SET = {Role.F_TARGET: 0.209, Role.F_LIMIT: 0.278, Role.B_LIMIT: 1000, Role.B_TRIGGER: 1400, Role.B_TARGET: 2600}


def adopted(values):
    return {role: Estimate(role.point, value, "adopted", source=Source.ADOPTED) for role, value in values.items()}


def computed(name, value, run=1, **more):
    return Estimate(name, value, "msy", run=run, **{"definition": standard_point(name)} | more)


def judged(code, values=SET, f=0.232, ssb=1300.0, share=None, **more):
    framework = FRAMEWORKS[code].with_limit_share(share or LimitShare())
    now = [None if value is None else Latest(name, value, 2025) for name, value in (("Fbar", f), ("SSB", ssb))]
    return judge(framework, Evidence(*now, adopted(values), **more))


@pytest.mark.parametrize(
    ("code", "fishing", "f_over", "zone", "b_over"),
    [
        ("general", "over", 0.209, "trigger", 1000),
        ("ices", "over", 0.209, "trigger", 1400),
        ("us", "within", 0.278, "trigger", 1000),
        ("canada", "within", 0.278, "trigger", 1400),
        ("kobe", "over", 0.209, "trigger", 2600),
    ],
)
def test_each_framework_has_its_own_lines(code, fishing, f_over, zone, b_over):
    status = judged(code)
    assert (status.fishing.word, status.biomass.word, status.zone) == (fishing, "above", zone)
    assert (status.fishing.ratio, status.leading_biomass.ratio) == (0.232 / f_over, 1300 / b_over)
    assert status.kobe.f_ratio == status.fishing.ratio
    assert status.kobe.b_ratio == (1300 / 2600 if code == "general" else status.leading_biomass.ratio)


def test_canadas_three_zones():
    names = [judged("canada", ssb=ssb).zone_name for ssb in (999, 1000, 1400)]
    assert names == ["Critical zone", "Cautious zone", "Healthy zone"]
    assert judged("canada", {Role.B_TRIGGER: 1400}).zone_name == ""  # cautious or critical


def test_under_a_council_a_target_is_no_threshold_and_a_limit_alone_is_enough():
    assert judged("us", {Role.F_TARGET: 0.209}).fishing.word == "unknown"
    assert judged("us", {Role.F_LIMIT: 0.278}).fishing.word == "within"


def test_msst_is_the_stated_share_of_bmsy_or_b0_and_never_a_blim_from_the_pairs():
    candidates = {"empirical": Estimate("empirical Blim", 5000, "not adopted")}
    assert judged("us", {}, candidates=candidates).biomass.word == "unknown"
    assert judged("us", {Role.B_TARGET: 2600}).biomass.reference.value == 1300
    assert judged("us", {Role.B_TARGET: 2600}, share=LimitShare(75)).biomass.word == "below"
    b0 = [computed("B0", 6000, source=Source.IMPORTED)]
    assert judged("us", {}, share=LimitShare(25, "b0"), without_role=b0).biomass.reference.value == 1500


def test_only_ices_and_general_cap_a_computed_fmsy_and_the_plot_has_the_same_ratio():
    points = [computed("Fmsy", 0.4), computed("Bmsy", 2000), computed("Fp05", 0.2)]
    capped, plain = (judged(code, {}, computed=points) for code in ("general", "kobe"))
    assert (capped.fishing.ratio, capped.kobe.f_ratio) == (0.232 / 0.2,) * 2
    assert (plain.fishing.ratio, plain.kobe.f_ratio, plain.kobe.b_ratio) == (0.58, 0.58, 0.65)


def test_an_adopted_f_is_not_plotted_against_another_models_bmsy():
    status = judged("general", {Role.F_TARGET: 0.02}, computed=[computed("Fmsy", 0.4), computed("Bmsy", 2000)])
    assert status.fishing.word == "over" and status.kobe is None


@pytest.mark.parametrize(
    ("code", "zone"), [("general", "above"), ("us", "below"), ("kobe", "trigger"), ("canada", "unknown")]
)
def test_a_stock_with_only_a_production_models_ratios(code, zone):
    points = [
        computed("B_over_Bmsy", 0.45, definition=standard("B_over_Bmsy", status_role=Indicator.B_RATIO)),
        computed("F_over_Fmsy", 2, low=1.2, high=4, definition=standard("F_over_Fmsy", status_role=Indicator.F_RATIO)),
        computed("Bmsy", 500, on_scale=False),
        computed("B20%", 200, on_scale=False, definition=standard("B20%", status_role=Role.B_LIMIT)),
    ]
    status = judged(code, {}, f=None, ssb=None, computed=points)
    assert (status.fishing.word, status.fishing.caveats, status.zone) == ("over", [], zone)


def test_under_ices_a_forecast_below_blim_is_told_unless_it_is_out_of_date():
    def outlook(code="ices", **more):
        size = standard("Bloss", roles=())
        points = [computed("Catch_advice", 10, year=2027, **more), computed("after", 800, year=2028, definition=size)]
        return judged(code, computed=[*points, computed("then", 900, year=2027, definition=size)]).outlook

    assert "2027" in outlook() and "900" in outlook()
    assert outlook(stale=True) == outlook("general") == ""


def test_the_status_table_has_three_years_of_each():
    f, ssb = Series.of([2022, 2023, 2024], [0.7, 0.5, 0.2]), Series.of([2023, 2024, 2025], [900, 1300, 1400])
    values = {Role.F_TARGET: 0.2, Role.F_PRECAUTIONARY: 0.4, Role.F_LIMIT: 0.6, Role.B_PRECAUTIONARY: 1400}
    table = status_table(f, ssb, adopted(values | {Role.B_LIMIT: 1000}), [])
    assert (table.f_years, table.ssb_years) == ([2022, 2023, 2024], [2023, 2024, 2025])
    tones = [[[cell.tone for cell in side.cells] for side in (row.fishing, row.biomass)] for row in table.rows]
    assert tones == [[["bad", "bad", "good"]] * 2, [["bad", "warn", "good"]] * 2, [["quiet"] * 3] * 2]


def test_rounding_is_the_frameworks_own():
    rounded = [FRAMEWORKS[code].rounding.apply(Kind.FISHING_PRESSURE, 0.49176) for code in ("ices", "us")]
    assert rounded == [0.49, 0.492] and FRAMEWORKS["us"].rounding.apply(Kind.CATCH, 101_620.6) == 101_621
