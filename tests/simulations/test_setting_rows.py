"""The rows of fields that settings declare, against the settings' own parsers."""

import re

import pytest

from simulations.analyses import get_analysis
from simulations.analyses.forecast.options import form_rows
from simulations.data.kinds import fleets
from simulations.dynamics.given_catches import read_catches
from simulations.dynamics.overrides import read_overrides
from simulations.dynamics.typed_rows import intermediate_catch_rows, override_rows
from simulations.inputs import Inputs
from simulations.management.harvest_rules import BrokenLine, Escapement, FortyTen, GivenCatch
from simulations.management.rule_kinds import MODELS_RULE, RULE_KINDS
from simulations.management.rule_lines import DrawnRule, rule_figures
from simulations.management.rule_rows import rules_rows
from simulations.management.typed_rules import keyword_of
from tests.simulations.forecast_stocks import cod

WITH_FLEETS = Inputs().with_input(
    "fleets", fleets.KIND.table((None, 1, name, 1, 0.1, None, None) for name in ("A", "Long line (N)"))
)


def fields_of(kind):
    return [part for part in (*kind.parts, *kind.named) if not isinstance(part, str)]


def read(rows, text):
    """The label of the first kind that fits and the fields that are filled, as the page's script finds them."""
    for kind in rows.kinds:
        if match := re.match(kind.pattern, text, re.IGNORECASE):
            return kind.label, {
                field.label: value for field, value in zip(fields_of(kind), match.groups(), strict=True) if value
            }
    return None


def written(kind, value):
    """With every field filled."""
    parts = (
        part if isinstance(part, str) else f"{part.before}{next(iter(part.choices), value)}{part.after}"
        for part in (*kind.parts, *kind.named)
    )
    return "".join(parts).strip()


def test_every_kind_of_rule_writes_its_own_keyword_and_reads_back():
    rows = rules_rows(Inputs())
    keywords = [keyword for keyword in RULE_KINDS if keyword != MODELS_RULE]
    for keyword, kind in zip(keywords, rows.kinds, strict=True):
        number = "2" if keyword in ("share", "tier3") else "0.5"
        text = written(kind, number)
        assert keyword_of(text) == keyword
        assert read(rows, text) == (kind.label, dict.fromkeys((field.label for field in fields_of(kind)), number))


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("ices", ("ICES MSY rule", {})),
        (
            "Plan: ICES up=25, trigger = 5e4 F=0.2",
            (
                "ICES MSY rule",
                {"Name": "Plan", "F": "0.2", "Trigger (t)": "5e4", "Largest increase in catch (%)": "25"},
            ),
        ),
        ("f=0.1 down=20", ("Constant F", {"F": "0.1", "Largest decrease in catch (%)": "20"})),
        ("ices f=0.2 f=0.3", None),
        ("ices beta=2", None),
        ("iceskating", None),
    ],
)
def test_a_rule_is_shown_as_fields_only_if_they_hold_all_of_it(text, found):
    assert read(rules_rows(Inputs()), text) == found


def test_overrides_and_catches_by_fleet():
    (kind,) = override_rows(Inputs()).kinds
    found = {"Quantity": "m_spwn", "Years": "2022-2023", "Ages": "3-5", "Change": "*", "Value": "1 2 3"}
    assert read(override_rows(Inputs()), "m_spwn 2022-2023 age 3-5*1 2 3") == ("", found)
    text = "".join(field.before + found[field.label] for field in kind.parts)
    (override,) = read_overrides(text, range(1, 9), range(2022, 2025))
    assert (override.years, override.rows, override.values) == (range(2022, 2024), slice(2, 5), (1, 2, 3))
    rows = intermediate_catch_rows(WITH_FLEETS)
    assert read_catches(written(rows.kinds[1], "30")) == [{"A": 30, "Long line (N)": 30}]
    assert read(rows, "Long line (N)=5 A=7") == ("By fleet", {"A (t)": "7", "Long line (N) (t)": "5"})


def test_every_kind_of_option_is_one_that_a_forecast_takes():
    rows = form_rows(Inputs())
    texts = [written(kind, "2") for kind in rows.kinds]
    assert [read(rows, text)[0] for text in texts] == [kind.label for kind in rows.kinds]
    result = get_analysis("forecast").run(cod(), fmsy=0.3, options="; ".join(texts))
    assert list(result.curves["options"]["basis"][-len(texts) :]) == ["2"] * len(texts)


def test_the_stock_lies_on_each_rules_line():
    rules = [BrokenLine(((100, 0.05), (300, 0.15))), FortyTen(0.2, 1000, 0.9), Escapement(150, 0.5), GivenCatch((9,))]
    curves, charts = rule_figures([DrawnRule("", rule, 2025, 200, 150, 0.08) for rule in rules], "F", {})
    on_f, on_share, escapement = ([(mark.x, mark.y) for mark in chart.marks] for chart in charts)
    # The advised F is marked too, where a later step has moved it off the line.
    assert on_f == [(200, pytest.approx(0.1)), (200, 0.08)]
    assert on_share == [(200, pytest.approx(0.9 * 2 / 3, rel=0.005))] and escapement == [(150, 0.08)]
    assert curves["line_of_rule_0"]["value"].tolist() == [0.05, 0.05, 0.15, 0.15]
