from dataclasses import replace

import pytest

from simulations.data.points import find_definition
from simulations.data.roles import Role
from simulations.data.standard_points import F_OVER_F_SPR, F_OVER_F_TENTH, F_OVER_FMAX, PRESENT_F, PRESENT_SPR
from simulations.doubts import serious
from simulations.management.estimates import Estimate, Latest, Source
from simulations.management.frameworks import FRAMEWORKS
from simulations.management.status import Evidence, judge

DEFINITIONS = {
    "F": PRESENT_F, "SPR": PRESENT_SPR, "max": F_OVER_FMAX, "tenth": F_OVER_F_TENTH, "family": F_OVER_F_SPR
}  # fmt: skip
RATIO = "F_over_F40%SPR"


def point(name, value, low, high, run=1, **fields):
    return Estimate(
        name, value, "an analysis", low, high, run=run, definition=find_definition(DEFINITIONS, name), **fields
    )


def judged(*computed, framework="general", **evidence):
    return judge(FRAMEWORKS[framework], Evidence(computed=computed, has_only_lengths=True, **evidence))


@pytest.mark.parametrize(
    ("ratios", "word"),
    [
        ([(2, 1.1, 3)], "over"),
        ([(2, 0.9, 3)], "depends"),
        ([(0.6, 0.3, 0.99)], "within"),
        ([(2, 1.1, 3), (0.6, 0.3, 0.99)], "depends"),
    ],
)
def test_fishing_is_judged_only_where_every_interval_agrees(ratios, word):
    fishing = judged(*(point(RATIO, *ratio, run=run) for run, ratio in enumerate(ratios))).fishing
    assert (fishing.word, fishing.ratio, fishing.reference.name) == (word, ratios[0][0], "F40%SPR")


def test_f_at_a_level_of_spr_goes_before_f_tenth_and_fmax_tells_of_growth():
    judgement = judged(
        point("F", 1.5, 1, 2), point("max", 0.5, 0.3, 0.8), point("tenth", 0.9, 0.5, 1.2), point(RATIO, 2, 1.1, 3)
    )
    assert (judgement.fishing.word, judgement.fishing.reference.value, judgement.growth.word) == (
        "over",
        0.75,
        "within",
    )
    assert judged(point("tenth", 0.9, 0.5, 1.2)).fishing.reference.name == "F0.1"


@pytest.mark.parametrize("flaw", [{"stale": True}, {"doubts": [serious("a-code", "It is wrong.", "Mend it.")]}])
def test_an_unsound_result_gives_no_verdict(flaw):
    judgement = judged(point(RATIO, 2, 1.1, 3, **flaw), point("SPR", 10, 5, 15, **flaw))
    assert (judgement.fishing.word, judgement.biomass.word) == ("unknown", "unknown")
    assert judgement.fishing.caveats and judgement.biomass.caveats


@pytest.mark.parametrize(("adopted", "word"), [(0.9, "over"), (1.2, "depends"), (2.1, "within")])
def test_an_adopted_f_is_compared_with_the_interval_of_f(adopted, word):
    official = {Role.F_TARGET: Estimate("F0.1", adopted, "adopted for 2025", source=Source.ADOPTED)}
    fishing = judged(point("F", 1.5, 1, 2), point(RATIO, 2, 1.1, 3), official=official).fishing
    assert (fishing.word, fishing.ratio) == (word, 1.5 / adopted)


@pytest.mark.parametrize("framework", FRAMEWORKS)
@pytest.mark.parametrize(("spr", "word"), [((12, 8, 19), "below"), ((12, 8, 25), "depends"), ((30, 20, 45), "above")])
def test_spr_stands_in_for_the_stocks_size_under_every_framework(framework, spr, word):
    judgement = judged(point("SPR", *spr), framework=framework)
    assert judgement.main_verdicts == [judgement.fishing, judgement.biomass]
    assert (judgement.biomass.word, judgement.zone_name, judgement.kobe) == (word, "", None)


def test_a_stock_with_ages_is_not_judged_by_its_lengths():
    evidence = Evidence(Latest("Fbar", 0.3, 2024), computed=[point(RATIO, 2, 1.1, 3), point("SPR", 10, 5, 15)])
    assert judge(FRAMEWORKS["general"], evidence) == judge(FRAMEWORKS["general"], replace(evidence, computed=[]))
