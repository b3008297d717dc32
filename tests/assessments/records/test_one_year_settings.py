"""A TAC or a terminal F that was saved for one year must not steer the next year's numbers."""

import pytest

from assessments.jobs.queue import save_scenario
from assessments.models import Assessment
from assessments.records.contents import contents_of
from assessments.records.next_year import inherit, left_behind

START = {"intermediate_catch": 9000.0, "tac": 8000.0, "recruits": 1e5, "overrides": "stock_n 2026 age 2 = 500"}
SAVED = {
    ("forecast", "base"): START | {"last_advice": 7000.0, "f_after": 0.2, "fmsy": 0.3, "tac_up": 20.0},
    ("forecast", "high"): {"intermediate_f": 0.6},
    ("projection", "base"): START | {"ofl_year": 2027, "target_year": 2035},
    ("variability", "base"): {"f": 0.8},
    ("vpa", "base"): {"terminal_f": [0.4], "method": "pope"},
}
LASTING = {
    ("forecast", "base"): {"fmsy": 0.3, "tac_up": 20.0},
    ("forecast", "high"): {},
    ("projection", "base"): {"target_year": 2035},
    ("vpa", "base"): {"method": "pope"},
}


@pytest.fixture
def saved(simulated):
    for scenario in simulated.scenarios.all():
        scenario.delete()
    for key, settings in SAVED.items():
        save_scenario(simulated, *key, settings)
    return simulated


def inheriting(saved, **fields):
    new = Assessment.objects.create(stock=saved.stock, **fields)
    inherit(new)
    return contents_of(new).scenarios


def test_starting_next_year_leaves_them_behind_and_says_so(saved, analyst):
    page = analyst.post(f"/assessments/{saved.pk}/next-year/", follow=True)
    following = Assessment.objects.get(year=2027)
    assert contents_of(following).scenarios == LASTING
    assert contents_of(saved).scenarios == SAVED
    assert "terminal_f of the vpa settings “base”" in page.text
    assert left_behind(following) == ""


def test_a_later_assessment_does_not_inherit_them(saved):
    assert inheriting(saved, year=2028) == LASTING


def test_another_assessment_of_the_same_year_does(saved):
    assert inheriting(saved, year=2026, label="benchmark") == SAVED
