"""The points of `index-rule`: the advice, the terms behind it, and the references."""

from collections.abc import Iterator

from simulations.analyses.index_rule.calculation import Calculation
from simulations.analyses.index_rule.equations import Terms
from simulations.data.basis import INDEX
from simulations.data.measures import PER_INDEX, TONNES, Kind
from simulations.data.points import PointDefinition
from simulations.data.roles import Indicator, Role
from simulations.data.standard_points import standard
from simulations.data.tables import span
from simulations.results import Point, tonnes

ADVICE_POINTS = ("Catch_advice", "Catch_advice_year_2", "Landings_advice", "Catch_by_rule")
FORMULAS = {"rfb": "A × r × f × b × m", "rb": "A × r × b × m", "chr": "I × H × b × m"}
NO_REFERENCE_YEAR = (
    "No year with a catch and an index has a mean length of at least LF=M, so the chr rule has no target harvest rate."
)


def _reference(meaning: str, role: Role, indicator: Indicator | None = None) -> PointDefinition:
    """One that is adopted together with the advice."""
    assert role.own_measure is not None
    return PointDefinition(
        meaning,
        role.label,
        role.kind,
        basis=role.own_measure.basis,
        roles=(role,),
        status_role=indicator,
        adopted_with="Catch_advice",
    )


DEFINITIONS = {
    "Catch_advice": standard("Catch_advice", leads=True),
    "Catch_advice_year_2": PointDefinition(
        "The same catch, for the second year of an advice that covers two years.",
        "Advised catch",
        Kind.CATCH,
        roles=(Role.ADVICE,),
        adopted_with="Catch_advice",
    ),
    "Landings_advice": PointDefinition("The part of the advised catch that is landed.", "Landings", Kind.CATCH),
    "Catch_by_rule": PointDefinition(
        "What the rule gives before the stability clause.", "Catch by the rule", Kind.CATCH
    ),
    "Index_ratio": PointDefinition(
        "The mean index of the last two years, divided by the mean of the three years before.",
        "Index ratio r",
        Kind.SHARE,
    ),
    "Length_ratio": PointDefinition("The latest mean length divided by LF=M.", "Length ratio f", Kind.SHARE),
    "Biomass_safeguard": PointDefinition(
        "The index divided by its trigger, but at most 1.", "Biomass safeguard b", Kind.SHARE
    ),
    "Index": PointDefinition(
        "The latest index of biomass, I.", "Index", Kind.STOCK_SIZE, basis=INDEX, status_role=Indicator.INDEX
    ),
    "Itrigger": _reference(
        "The index below which the advice is reduced in proportion to the index.",
        Role.INDEX_TRIGGER,
        Indicator.INDEX_TRIGGER,
    ),
    "Lmean": PointDefinition(
        "The mean length of the fish in the catch that are at or above Lc.",
        "Mean length",
        Kind.LENGTH,
        status_role=Indicator.MEAN_LENGTH,
    ),
    "LF=M": _reference(
        "The expected mean length if F equals M. It is a proxy for the mean length at Fmsy.",
        Role.REFERENCE_LENGTH,
        Indicator.REFERENCE_LENGTH,
    ),
    "Lc": _reference(
        "The smallest length with at least half the count of the most frequent length.", Role.FIRST_CAPTURE
    ),
    "Harvest_rate": PointDefinition(
        "The dead catch divided by the index.", "Harvest rate", Kind.OTHER, status_role=Indicator.HARVEST_RATE
    ),
    "HRmsy": _reference(
        "The harvest rate H that is the proxy for Fmsy.", Role.HARVEST_RATE, Indicator.TARGET_HARVEST_RATE
    ),
}


def describe_points(run: Calculation) -> list[Point]:
    return [*_advice(run), *_terms(run), *_index(run), *_lengths(run), *_harvest_rates(run)]


def why_this_rule(run: Calculation) -> str:
    return f"The rule is {run.rule}, {run.origin('rule')}."


def clause_text(terms: Terms) -> str:
    """What the stability clause did, as a sentence."""
    if not terms.limits:
        return "The stability clause is turned off."
    if terms.b < 1:
        return "The index is below its trigger, so the stability clause does not apply."
    if not terms.last_advice:
        return "There is no last catch to measure a change from."
    if not terms.is_held:
        return "That is within the limits of the stability clause."
    if terms.dead_catch > terms.by_rule:
        return f"The stability clause limits the decrease to {terms.limits.down:g}%."
    return f"The stability clause limits the increase to {terms.limits.up:g}%."


def _advice(run: Calculation) -> Iterator[Point]:
    terms, (first, *later) = run.terms, run.advice_years
    if terms is None:
        yield Point("Catch_advice", None, TONNES, f"{why_this_rule(run)} {NO_REFERENCE_YEAR}", year=first)
        return
    years = f"each of {first} and {later[0]}" if later else first
    by_rule = terms.by_rule / terms.dead_share
    note = f"For {years}. {why_this_rule(run)} It gives {tonnes(by_rule)}. {clause_text(terms)}"
    yield Point("Catch_advice", terms.advice, TONNES, note, year=first)
    if later:
        yield Point("Catch_advice_year_2", terms.advice, TONNES, year=later[0])
    if run.landings is None:
        yield Point("Landings_advice", None, TONNES, "The share of discards is not known.", year=first)
    else:
        note = f"With {run.settings.discard_percent:.3g}% discarded."
        yield Point("Landings_advice", run.landings, TONNES, note, year=first)
    yield Point("Catch_by_rule", by_rule, TONNES, f"{FORMULAS[run.rule]}.", year=first)


def _terms(run: Calculation) -> Iterator[Point]:
    if run.terms is not None and run.settings.starts_from_advice:
        yield Point("Index_ratio", run.terms.r, "")
    if run.terms is not None and run.rule == "rfb":
        yield Point("Length_ratio", run.terms.f, "")
    yield Point("Biomass_safeguard", run.safeguard, "")


def _index(run: Calculation) -> Iterator[Point]:
    settings = run.settings
    averaged = f"The mean of {span(run.years_in_latest_index)}." if settings.index_years > 1 else ""
    yield Point("Index", run.latest_index, "", averaged, year=run.last_year)
    from_year = f"{settings.trigger_factor:g} times the index of {settings.iloss_year}."
    yield Point("Itrigger", run.trigger, "", "A fixed value." if run.lowest_index is None else from_year)


def _lengths(run: Calculation) -> Iterator[Point]:
    if (means := run.mean_lengths).years:
        yield Point("Lmean", float(means.values[-1]), "mm", year=means.years[-1])
        yield Point("LF=M", run.settings.lf_m, "mm", f"{run.origin('lf_m')}.")
        yield Point("Lc", run.settings.lc, "mm", f"{run.origin('lc')}.")


def _harvest_rates(run: Calculation) -> Iterator[Point]:
    settings = run.settings
    if settings.starts_from_advice:
        return
    if (rates := run.harvest_rates).years:
        yield Point("Harvest_rate", float(rates.values[-1]), PER_INDEX, year=rates.years[-1])
    if run.target_harvest_rate is None:
        note = NO_REFERENCE_YEAR
    elif settings.harvest_rate is not None:
        note = "A fixed value."
    else:
        note = f"{harvest_rate_basis(run)}."
    yield Point("HRmsy", run.target_harvest_rate, PER_INDEX, note)


def harvest_rate_basis(run: Calculation) -> str:
    """For a target that comes from the harvest rates of some years."""
    factor, years = run.settings.harvest_multiplier, span(run.settings.harvest_years or ())
    return f"The mean of {years}" if factor == 1 else f"{factor:g} times the mean of {years}"
