"""The table of terms that an advice sheet prints, and the yearly values behind it."""

from collections.abc import Iterator

from simulations.analyses.index_rule.calculation import Calculation
from simulations.analyses.index_rule.equations import K_OF_LOWER_MULTIPLIER, Terms
from simulations.analyses.index_rule.points import FORMULAS, clause_text, harvest_rate_basis
from simulations.data.measures import PER_INDEX
from simulations.data.tables import span
from simulations.management.estimates import shown
from simulations.management.rounding import ices_text
from simulations.results import Table

TERMS = "terms"
BY_YEAR = "by_year"

# What the term is, its value as text, and where that comes from.
_Row = tuple[str, str, str]


def terms_table(run: Calculation) -> Table:
    start = _trend_rows(run) if run.settings.starts_from_advice else _harvest_rows(run)
    rows = [*_last_advice_rows(run), *start, *_length_rows(run), *_safeguard_rows(run), _multiplier_row(run)]
    if run.terms is not None:
        rows += _advice_rows(run, run.terms)
    caption = "The figures are rounded here, but not in the calculation."
    return Table(f"Basis of the advice, by the {run.rule} rule", ["Term", "Value", "Basis"], rows, caption, key=TERMS)


def _figure(value: float) -> str:
    """Three figures, with their trailing zeros."""
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}".rstrip(".")


def _last_advice_rows(run: Calculation) -> Iterator[_Row]:
    last, dead = run.settings.last_advice, run.dead_last_advice
    if last is None or dead is None:
        return
    if not run.settings.discard_survival:
        yield "A: last advice (t)", shown(last), run.origin("last_advice")
        return
    yield "Last advice (t)", shown(last), run.origin("last_advice")
    yield "A: its dead catch (t)", shown(dead), f"{run.settings.discard_survival:g}% of the discards survive"


def _trend_rows(run: Calculation) -> Iterator[_Row]:
    names, (recent, before) = ("Index A", "Index B"), run.trend_means
    for name, years, mean in zip(names, run.trend_years, (recent, before), strict=True):
        known = [year for year in years if year in run.index.years]
        yield name, _figure(mean), f"The mean of {span(known)}"
    yield "r: index ratio", _figure(recent / before), "Index A divided by index B"


def _harvest_rows(run: Calculation) -> Iterator[_Row]:
    if (target := run.target_harvest_rate) is None:
        return
    basis = run.origin("harvest_rate")
    if run.settings.harvest_rate is None:
        basis = f"{harvest_rate_basis(run)}. {run.origin('harvest_years')}"
    yield f"H: target harvest rate ({PER_INDEX})", _figure(target), basis


def _length_rows(run: Calculation) -> Iterator[_Row]:
    means, settings = run.mean_lengths, run.settings
    if not means.years:
        return
    yield "Lc: length at first capture (mm)", f"{settings.lc:.4g}", run.origin("lc")
    yield "LF=M: reference length (mm)", f"{settings.lf_m:.4g}", run.origin("lf_m")
    if run.terms is not None and run.rule == "rfb":
        which = "at or above Lc" if settings.include_lc else "above Lc"
        yield f"Mean length in {means.years[-1]} (mm)", f"{means.values[-1]:.4g}", f"Of the fish caught, {which}"
        yield "f: length ratio", _figure(run.terms.f), "The mean length divided by LF=M"


def _safeguard_rows(run: Calculation) -> Iterator[_Row]:
    years, settings = run.years_in_latest_index, run.settings
    yield "I: latest index", _figure(run.latest_index), f"{'The mean of' if len(years) > 1 else 'In'} {span(years)}"
    basis = run.origin("itrigger")
    if run.lowest_index is not None:
        yield f"Iloss: index in {settings.iloss_year}", _figure(run.lowest_index), run.origin("iloss_year")
        basis = f"{settings.trigger_factor:g} × Iloss"
    yield "Itrigger: index trigger", _figure(run.trigger), basis
    yield "b: biomass safeguard", _figure(run.safeguard), "I divided by Itrigger, but at most 1"


def _multiplier_row(run: Calculation) -> _Row:
    if run.settings.multiplier:
        basis = run.origin("multiplier")
    elif run.rule == "rfb":
        k = run.life_history["k"]
        basis = f"K, {k:g} per year, is {'below' if k < K_OF_LOWER_MULTIPLIER else 'at least'} {K_OF_LOWER_MULTIPLIER}"
    else:
        basis = f"The default for the {run.rule} rule"
    return "m: precautionary multiplier", f"{run.multiplier:g}", basis


def _advice_rows(run: Calculation, terms: Terms) -> Iterator[_Row]:
    settings, clause = run.settings, clause_text(terms).removesuffix(".")
    advised = f"Advised catch for {' and '.join(map(str, run.advice_years))} (t)"
    if settings.discard_survival:
        yield "Dead catch by the rule (t)", shown(terms.by_rule), FORMULAS[run.rule]
        yield "Advised dead catch (t)", shown(terms.dead_catch), clause
        yield advised, shown(terms.advice), "With the discards that survive"
    else:
        yield "Catch by the rule (t)", shown(terms.by_rule), FORMULAS[run.rule]
        yield advised, shown(terms.advice), clause
    if run.landings is not None:
        yield "Discards (% of the catch)", f"{settings.discard_percent:.3g}", run.origin("discard_percent")
        yield "Landings (t)", shown(run.landings), "The advised catch without the discards"
    if run.change is not None:
        yield "Change of advice (%)", ices_text(run.change, signed=True), "Relative to the last advice"


def yearly_curve(run: Calculation) -> dict[str, list[int] | list[float]]:
    """The series that the rule reads, on the same years. A blank is NaN."""
    series = {"index": run.index, "mean_length": run.mean_lengths}
    if not run.settings.starts_from_advice:
        series["harvest_rate"] = run.harvest_rates
    held = {name: each for name, each in series.items() if each.years}
    years = list(range(min(each.years[0] for each in held.values()), max(each.years[-1] for each in held.values()) + 1))
    return {"year": years, **{name: each.at(years).tolist() for name, each in held.items()}}


def yearly_table(curve: dict[str, list[int] | list[float]]) -> Table:
    headings = {
        "year": "Year",
        "index": "Index",
        "mean_length": "Mean length (mm)",
        "harvest_rate": f"Harvest rate ({PER_INDEX})",
    }
    rows = list(zip(*curve.values(), strict=True))
    return Table("The indicators by year", [headings[name] for name in curve], rows, key=BY_YEAR)
