"""The changes that a reviewer asks about, each made alone."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from simulations.analysis import Analysis
from simulations.inputs import Inputs
from simulations.population.limits import LABELS, Candidates
from simulations.population.past import has_history, stock_recruit_pairs
from simulations.population.recruitment import TITLES, USUAL_MODELS
from simulations.results import tonnes
from simulations.settings import Settings

M_CHANGE = 0.2
STEEPNESS_CHANGE = 0.1
YEARS = (1, 3, 5, 10, 20)
LAST_YEAR_CLASSES = (1, 3, 5)


@dataclass(frozen=True)
class Variant:
    factor: str
    label: str
    inputs: Inputs
    settings: Settings


def variants(analysis: Analysis, inputs: Inputs, settings: Settings) -> Iterator[Variant]:
    m = inputs.tables["m"]
    for change in (-M_CHANGE, M_CHANGE):
        tables = inputs.tables | {"m": replace(m, values=m.values * (1 + change))}
        yield Variant("Natural mortality", f"M {change:+.0%}", replace(inputs, tables=tables), settings)
    for factor, label, changed in _changes(analysis, inputs, settings):
        if (varied := settings | changed) != settings:
            yield Variant(factor, label, inputs, varied)


def _changes(analysis: Analysis, inputs: Inputs, settings: Settings) -> Iterator[tuple[str, str, Settings]]:
    frozen = analysis.freeze(inputs, settings)
    longest = max((len(table.years or ()) for table in inputs.tables.values()), default=0)
    # Years are resampled in a stochastic analysis, which one year would turn into another method.
    for count in (count for count in YEARS[analysis.splits : 4 + analysis.splits] if count <= longest):
        unchosen = {"years": count, "biology_years": None, "selectivity_years": None}
        yield "Years averaged", f"last {count} years" if count > 1 else "last year", unchosen
    if "blim" not in settings:
        return
    given = any(settings.get(name) is not None for name in ("a", "steepness"))
    if steepness := settings.get("steepness"):
        for value in (max(steepness - STEEPNESS_CHANGE, 0.21), min(steepness + STEEPNESS_CHANGE, 1.0)):
            yield "Steepness", f"h {value:.2f}", {"steepness": round(value, 6)}
    if not has_history(frozen):
        return
    pairs = stock_recruit_pairs(frozen, settings["leave_out"] or ())
    for rule, value in Candidates(pairs).values.items():
        yield "Blim", f"{LABELS[rule]}, {tonnes(value)}", {"blim": value}
    if given:
        return
    for model in USUAL_MODELS:
        alone: Settings = {"model": model} if "model" in settings else {"models": [model]}
        if "breakpoint" in settings and model != "segmented":
            alone["breakpoint"] = None
        yield "Recruitment model", TITLES[model], alone
    used = [year for year in pairs.years if year in (settings.get("year_classes") or pairs.years)]
    for count in LAST_YEAR_CLASSES:
        left_out = sorted({*(settings["leave_out"] or ()), *used[-count:]})
        yield "Last years’ recruits", f"without the last {count}", {"leave_out": left_out}
