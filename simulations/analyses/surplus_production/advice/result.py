"""The points, tables and chart of the advice, which are added to those of the fit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from simulations.analyses.surplus_production.advice.options import CatchOption, other_options
from simulations.analyses.surplus_production.advice.plan import Advice, FishedYear, NoAdvice
from simulations.analyses.surplus_production.advice.stock_ahead import Interval
from simulations.analyses.surplus_production.inputs import ProductionData
from simulations.data.basis import HARVEST_RATE
from simulations.data.measures import PER_YEAR, Kind
from simulations.data.points import PointDefinition
from simulations.data.roles import Role
from simulations.data.standard_points import standard
from simulations.doubts import Doubt, caution, serious
from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.dynamics.assumption_tables import assumptions_table
from simulations.management.frameworks import ices
from simulations.management.rounding import ices_text
from simulations.results import OPTIONS, Chart, Mark, Point, Result, Table, Trace, tonnes

# The key of the table of options, and of the curve that has its numbers in full.
_PROJECTION = "projection"

ADVICE_POINTS = {
    "Catch_advice": standard("Catch_advice", "The catch that the advice rule gives for the advice year.", leads=True),
    "F_advice": PointDefinition(
        "The F that gives the advised catch.", "Advised F", Kind.FISHING_PRESSURE, basis=HARVEST_RATE, leads=True
    ),
    "B_over_Bmsy_advice_year": PointDefinition(
        "The biomass at the start of the advice year, divided by Bmsy.", "Starting B / Bmsy", Kind.SHARE
    ),
    "B_over_Bmsy_after": PointDefinition(
        "The biomass one year later, divided by Bmsy, if the advised catch is taken.", "Remaining B / Bmsy", Kind.SHARE
    ),
}


def with_advice(fit: Result, data: ProductionData, advice: Advice | NoAdvice) -> Result:
    if isinstance(advice, NoAdvice):
        units = (data.unit, PER_YEAR, "ratio", "ratio")
        note, year = advice.reason, advice.setup.year
        points = [Point(name, None, unit, note, year=year) for name, unit in zip(ADVICE_POINTS, units, strict=True)]
        warnings = list(fit.warnings)
        if not any(doubt.is_serious for doubt in fit.doubts):
            warnings.append(
                serious(
                    "no-advice", f"No catch is advised. {note}", "Check the intermediate year’s catch.", ADVICE_POINTS
                )
            )
        return replace(fit, points=[*fit.points, *points], warnings=warnings)
    options, projection = _options_curve(advice), _projection_curve(advice)
    return replace(
        fit,
        points=[*fit.points, *_points(advice, data)],
        curves={**fit.curves, OPTIONS: options, _PROJECTION: projection},
        charts=[*fit.charts, _projection_chart(advice)],
        tables=[
            _options_table(advice, options),
            assumptions_table(_assumptions(advice, data)),
            _projection_table(advice, projection),
            *fit.tables,
        ],
        warnings=[*fit.warnings, *_doubts(advice)],
    )


def _ordinal(number: float) -> str:
    endings: dict[float, str] = {} if 10 < number < 14 else {1: "st", 2: "nd", 3: "rd"}
    return f"{number:g}{endings.get(number % 10, 'th')}"


def _basis(advice: Advice) -> str:
    rule = advice.setup.rule
    if advice.stock.b_ratio.value < rule.cutoff:
        return f"{rule.title}: zero catch"
    if advice.advised.catch != advice.catch_before_limits:
        return f"{rule.title}: limit on change"
    return rule.title + ("" if rule.percentile == 50 else f": {_ordinal(rule.percentile)} percentile")


def _steps(advice: Advice) -> str:
    """How the rule came to its catch."""
    setup, stock = advice.setup, advice.stock
    steps = [f"At the start of {setup.year} the stock is at {stock.b_ratio.value:.3g} Bmsy"]
    if not advice.rule_f:
        return f"{steps[0]}, so the rule allows no fishing."
    multiple = "" if advice.rule_f == stock.fmsy else f"{advice.rule_f / stock.fmsy:.3g} "
    steps[0] += f", so the rule’s F is {multiple}Fmsy."
    steps.append(f"Its median catch is {tonnes(stock.catch_at(advice.rule_f), setup.unit)}.")
    if setup.rule.percentile != 50:
        at_percentile = tonnes(advice.catch_before_limits, setup.unit)
        steps.append(f"The {_ordinal(setup.rule.percentile)} percentile is {at_percentile}.")
    if advice.advised.catch != advice.catch_before_limits:
        steps.append(
            f"The limit on catch change ({setup.limits.text}) changes it to {tonnes(advice.advised.catch, setup.unit)}."
        )
    return " ".join(steps)


def _ratio_point(name: str, ratio: Interval, year: int) -> Point:
    return Point(name, ratio.value, "ratio", f"At the start of {year}.", ratio.lower, ratio.upper, year=year)


def _points(advice: Advice, data: ProductionData) -> list[Point]:
    year, stock, f, catch = advice.advised
    advised = Point("Catch_advice", catch, data.unit, f"For {year}. {_basis(advice)}.", year=year)
    if data.in_numbers:
        note = (
            f"A stock’s advice is recorded in tonnes. In numbers, the advice for {year} is {tonnes(catch, data.unit)}."
        )
        advised = replace(advised, value=None, note=note)
    return [
        advised,
        Point("F_advice", f, note=_steps(advice), year=year),
        _ratio_point("B_over_Bmsy_advice_year", stock.b_ratio, year),
        _ratio_point("B_over_Bmsy_after", stock.fished_at(f).b_ratio, year + 1),
    ]


def _doubts(advice: Advice) -> Iterator[Doubt]:
    setup = advice.setup
    if setup.limits and setup.limit_base is None:
        problem = (
            f"The limit on catch change is not applied: no {setup.limit_role.point} for {setup.year - 1} is on record."
        )
        yield caution("limit-not-applied", problem, "Adopt it, or give it as a setting.", ADVICE_POINTS)
    if setup.percentile_not_given is not None:
        problem = (
            f"The fit has no draws, so the advice is the median catch and not the "
            f"{_ordinal(setup.percentile_not_given)} percentile. It makes no allowance for uncertainty."
        )
        yield serious("no-percentile", problem, "Set `draws` to 500.", ADVICE_POINTS)


def _limit(advice: Advice) -> float:
    """The share of Bmsy whose risk the tables give: the rule's cut-off, or else ICES's Blim."""
    return advice.setup.rule.cutoff or ices.RELATIVE_POINTS.limit


def _percent_change(new: float, old: float | None) -> float | None:
    # Rounding leaves a trace of a change of 0, which would otherwise be shown to two figures.
    return round(100 * (new / old - 1), 9) if old else None


def _option_row(advice: Advice, option: CatchOption) -> dict[str, float | None]:
    if option.catch is None or option.f is None:
        return {}
    after, last = advice.stock.fished_at(option.f), advice.setup.last
    chance = after.chance_below(_limit(advice))
    return {
        "catch": option.catch,
        "f": option.f,
        "f_ratio": option.f / after.fmsy,
        "b_ratio_after": after.b_ratio.value,
        "biomass_change": _percent_change(after.b_ratio.value, advice.stock.b_ratio.value),
        "risk": None if chance is None else 100 * chance,
        "tac_change": _percent_change(option.catch, last.get(Role.TAC)),
        "advice_change": _percent_change(option.catch, last.get(Role.ADVICE)),
    }


def _options_curve(advice: Advice) -> dict[str, list[Any]]:
    setup = advice.setup
    options = [
        CatchOption(_basis(advice), advice.advised.catch, advice.advised.f),
        *other_options(advice.stock, setup.year, setup.rule, setup.last, setup.options),
    ]
    rows = [_option_row(advice, option) for option in options]
    return {
        "basis": [option.basis for option in options],
        "year": [setup.year] * len(options),
        **{name: [row.get(name) for row in rows] for name in rows[0]},
        "note": [option.note for option in options],
    }


def _rounded(column: str, value: float | None) -> str | int | None:
    if value is None:
        return None
    if column == "catch":
        return round(value) if value >= 100 or not value else f"{value:.3g}"
    if column == "risk":
        return f"{value:.1f}"
    if column.endswith("_change") and not value:
        return "0"
    return ices_text(value, signed=column.endswith("_change"))


def _table_of(curve: dict[str, list[Any]], first: str, headings: dict[str, str]) -> dict[str, list[Any]]:
    """The rounded columns by their headings, without those that would be all blank."""
    shown = {name: heading for name, heading in headings.items() if any(each is not None for each in curve[name])}
    rounded = {heading: [_rounded(name, value) for value in curve[name]] for name, heading in shown.items()}
    return {first.capitalize(): curve[first], **rounded}


def _options_table(advice: Advice, curve: dict[str, list[Any]]) -> Table:
    setup, year = advice.setup, advice.setup.year
    headings = {
        "catch": f"Catch {year} ({setup.unit})",
        "f": "F",
        "f_ratio": "F / Fmsy",
        "b_ratio_after": f"B {year + 1} / Bmsy",
        "biomass_change": "% stock change",
        "risk": f"% risk of B {year + 1} below {_limit(advice):g} Bmsy",
        "tac_change": "% TAC change",
        "advice_change": "% advice change",
    }
    columns, remarks = _table_of(curve, "basis", headings), None
    if any(curve["note"]):
        remarks, columns["Remark"] = len(columns), curve["note"]
    is_ofl = setup.rule.name == "ofl" and setup.rule.percentile >= 50
    caption = (
        f"The first row is {'the overfishing limit (OFL), and not an ABC' if is_ofl else 'the advice'}. A row with a "
        f"given F shows the median catch. Stock change compares the start of {year + 1} with that of {year}."
    )
    rows = list(zip(*columns.values(), strict=True))
    return Table(f"Catch options for {year}", list(columns), rows, caption, OPTIONS, whole_tonnes=[1], remarks=remarks)


def _interval_text(ratio: Interval) -> str:
    return "" if ratio.lower is None else f"95% interval {ratio.lower:.3g} to {ratio.upper:.3g}"


def _assumptions(advice: Advice, data: ProductionData) -> Iterator[AssumptionRow]:
    setup, stock = advice.setup, advice.stock
    for each, given in zip(advice.intermediate, setup.intermediate, strict=True):
        f_basis, catch_basis = "The same as at the end of the data", "Calculated from the assumed F"
        if given is not None:
            f_basis, catch_basis = "Calculated from the assumed catch", "Given"
        yield AssumptionRow(f"F / Fmsy in {each.year}", f"{each.f / stock.fmsy:.3g}", f_basis)
        yield AssumptionRow(f"Catch in {each.year} ({data.unit})", f"{each.catch:,.0f}", catch_basis)
    ratio = stock.b_ratio
    yield AssumptionRow(f"B / Bmsy at the start of {setup.year}", f"{ratio.value:.3g}", _interval_text(ratio))
    yield AssumptionRow("Fmsy", f"{stock.fmsy:.4g}", "This fit’s own, since its scale changes from fit to fit")
    yield AssumptionRow("Rule", setup.rule.text, setup.rule.title)
    yield AssumptionRow(
        "Percentile of the catch", f"{setup.rule.percentile:g}", f"{advice.buffer:.3g} times the median"
    )
    if setup.limits:
        yield AssumptionRow(
            "Limit on catch change", setup.limits.text, f"Relative to the last {setup.limit_role.label}"
        )
    for role, value in setup.last.items():
        yield AssumptionRow(f"{role.point} for {setup.year - 1} ({data.unit})", f"{value:,.0f}", setup.origins[role])


def _projection_curve(advice: Advice) -> dict[str, list[Any]]:
    years: Sequence[FishedYear] = [*advice.intermediate, *advice.projection()]
    ratios = [each.stock.b_ratio for each in years]
    chances = [each.stock.chance_below(_limit(advice)) for each in years]
    return {
        "year": [each.year for each in years],
        "catch": [each.catch for each in years],
        "f_ratio": [each.f / each.stock.fmsy for each in years],
        "b_ratio": [ratio.value for ratio in ratios],
        "b_ratio_lower": [ratio.lower for ratio in ratios],
        "b_ratio_upper": [ratio.upper for ratio in ratios],
        "risk": [None if chance is None else 100 * chance for chance in chances],
    }


def _projection_table(advice: Advice, curve: dict[str, list[Any]]) -> Table:
    headings = {
        "catch": f"Catch ({advice.setup.unit})",
        "f_ratio": "F / Fmsy",
        "b_ratio": "B / Bmsy",
        "b_ratio_lower": "Lower 95%",
        "b_ratio_upper": "Upper 95%",
        "risk": f"% risk of B below {_limit(advice):g} Bmsy",
    }
    columns = _table_of(curve, "year", headings)
    caption = (
        f"From {advice.setup.year} on, the rule is applied to the median stock at the start of each year. The "
        "intervals do not allow for later assessments, which would correct the catches."
    )
    rows = list(zip(*columns.values(), strict=True))
    return Table("Projection under the rule", list(columns), rows, caption, _PROJECTION, whole_tonnes=[1])


def _projection_chart(advice: Advice) -> Chart:
    lower, upper = (None, None) if advice.stock.b_ratio.lower is None else ("b_ratio_lower", "b_ratio_upper")
    traces = [
        Trace("B / Bmsy", "years", "year", "b_ratio", colour=0),
        Trace("Projected B / Bmsy", _PROJECTION, "year", "b_ratio", "dashed", lower, upper, colour=0),
        Trace("F / Fmsy", "years", "year", "f_ratio", colour=1),
        Trace("Projected F / Fmsy", _PROJECTION, "year", "f_ratio", "dashed", colour=1),
    ]
    marks = [Mark("MSY level", y=1), Mark("Advice year", x=advice.setup.year)]
    caption = "" if lower is None else "The band is a 95% interval."
    return Chart("Projection under the rule", "Year", "Ratio to the MSY level", traces, marks, caption, key=_PROJECTION)
