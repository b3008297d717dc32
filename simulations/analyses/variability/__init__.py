"""The `variability` analysis: the stability of yield, and the exploitation pattern that makes it most stable."""

from dataclasses import dataclass, replace

import numpy as np

from simulations.analyses.variability import charts, equations
from simulations.analysis import Analysis, Spread
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology import (
    GROWTH,
    PROJECTED_YEARS,
    PROJECTIONS_LEFT_OUT,
    SELECTIVITY,
    YEARS,
    Averaging,
    Biology,
    freeze_biology,
    mean_biology,
)
from simulations.quantities import MAX_AGE
from simulations.results import Point, Proposal, Result
from simulations.settings import Setting, Settings, grouped, unpack
from simulations.tables import Array, span

RELATIVE = "× CV of recruitment"
PAPER_EFFORTS = np.array([0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.2, 1.4, 1.7, 2.0])
# Stands for an infinite F in a saved curve: under 1% of the fish survive it.
LARGEST_F = 5.0

_PATTERN = "Most stable pattern"
SETTINGS = (
    YEARS,
    SELECTIVITY,
    GROWTH,
    Setting("f", "float", None, "Present Fbar", "Left blank, it is the Fbar of the last year with F.", 1e-6, 10),
    Setting(
        "g_minus_m",
        "float",
        None,
        "G − M of the SHOT model",
        "Growth less natural mortality, per year. Left blank, it is their mean over the ages, weighted by yield.",
        -5,
        5,
    ),
    Setting(
        "minimise",
        "choice",
        "H2",
        "Factor to minimise",
        "H2 steadies the yield from year to year, and H1 about its long-term mean.",
        choices=("H2", "H1"),
        group=_PATTERN,
    ),
    Setting(
        "first_age",
        "int",
        None,
        "First age fished",
        "Left blank, it is the youngest age that is landed now.",
        0,
        MAX_AGE,
        group=_PATTERN,
    ),
    Setting(
        "k",
        "int",
        None,
        "Year classes fished (k)",
        "Left blank, all true ages from the first on.",
        1,
        MAX_AGE,
        group=_PATTERN,
    ),
    Setting(
        "first_f",
        "float",
        None,
        "F at the first age",
        "Left blank, it is the largest possible, which leaves no fish after the last age.",
        1e-6,
        10,
        group=_PATTERN,
    ),
)


@dataclass(frozen=True)
class _Fishable:
    """The run of true ages over which a pattern can be laid, with the kg landed for each fish caught."""

    ages: tuple[int, ...]
    m: Array
    weight: Array

    def heaviest(self, k: int, factor: str) -> charts.Pattern:
        return self.pattern(equations.heaviest_pattern(*self._problem(k, factor)))

    def starting_at(self, first_f: float, k: int, factor: str) -> charts.Pattern:
        f = equations.pattern_from(first_f, *self._problem(k, factor))
        if f is None:
            raise InputError(
                f"first_f: with an F of {first_f:g} at age {self.ages[0]}, too few fish are left to minimise {factor} "
                f"over {k} year classes. Keep it below {self.heaviest(k, factor).f[0]:.4g}, or leave it blank."
            )
        return self.pattern(f)

    def pattern(self, f: Array) -> charts.Pattern:
        k = len(f)
        total, h1, h2 = equations.factors(equations.yield_at_age(f, self.m[:k], self.weight[:k]))
        return charts.Pattern(self.ages[:k], f, float(total), float(h1), float(h2))

    def _problem(self, k: int, factor: str) -> tuple[Array, Array, Array]:
        return equations.stable_yields(k, factor), self.m[:k], self.weight[:k]


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    frozen = freeze_biology(inputs, unpack(Averaging, settings), optional=())
    biology = mean_biology(frozen, unpack(Averaging, settings))
    _present_f(biology, settings)
    _most_stable(_fishable(biology, settings), settings)
    return frozen


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    biology = mean_biology(frozen, unpack(Averaging, settings))
    present, factor = _present_f(biology, settings), settings["minimise"]
    weight = biology.landed * biology.landings_wt
    f = present * biology.selectivity
    c = equations.yield_at_age(f, biology.m, weight)
    total, h1, h2 = (float(value[0]) for value in _at_effort(biology, np.array([present])))

    fishable = _fishable(biology, settings)
    stable = _most_stable(fishable, settings)
    family = [fishable.heaviest(k, factor) for k in _year_classes_shown(len(fishable.ages))]
    g_minus_m = settings["g_minus_m"]
    if g_minus_m is None:
        g_minus_m = equations.growth_minus_mortality(c, biology.m, biology.landings_wt)

    efforts = np.arange(1, 101) / 50
    figures = [
        charts.against_effort(efforts * present, *_at_effort(biology, efforts * present)[1:], present, biology.fbar),
        charts.yield_by_age(biology.ages, c, stable, equations.stable_yields(len(stable.f), factor)),
        charts.patterns(biology.ages, f, stable, family, factor),
        *([] if g_minus_m is None else [charts.shot_model(g_minus_m)]),
    ]
    warnings: list[str] = [doubt for doubt in biology.warnings if doubt.code != "short-life"]
    if (stable.h2 - h2 if factor == "H2" else stable.h1 - h1) > 1e-9:
        warnings.append(
            f"The present pattern has a lower {factor} than the most stable one over ages {span(stable.ages)}, as it "
            "spreads its yield over more year classes, such as those of a plus group."
        )
    result = Result(
        points=[
            Point("H1", h1, RELATIVE, yield_=total, at_unit="kg per recruit"),
            Point("H2", h2, RELATIVE, yield_=total, at_unit="kg per recruit"),
            Point("Fcurrent", present, yield_=total, at_unit="kg per recruit"),
            *(
                Point(f"{name}_stable", value, RELATIVE, yield_=stable.yield_, at_unit="kg per recruit")
                for name, value in (("H1", stable.h1), ("H2", stable.h2))
            ),
        ],
        curves={chart.traces[0].curve: columns for chart, columns in figures},
        charts=[chart for chart, _ in figures],
        tables=[
            charts.stable_yields_table(),
            charts.inputs_table(biology, f, c),
            charts.effort_table(PAPER_EFFORTS, present, *_at_effort(biology, PAPER_EFFORTS * present)),
            charts.patterns_table(family, stable, factor),
        ],
        warnings=warnings,
        notes=biology.notes,
        fbar=biology.fbar,
    )
    return _offer(result, stable, biology, factor)


def _present_f(biology: Biology, settings: Settings) -> float:
    present = settings["f"] or biology.f_current
    if present is None:
        raise InputError("The assessment has no fishing mortality (f), so give the present Fbar as the setting f.")
    return float(present)


def _at_effort(biology: Biology, fbar: Array) -> tuple[Array, Array, Array]:
    f = fbar[:, None] * biology.selectivity
    survival = np.exp(-f[:, -1] - biology.m[-1]) if biology.plus_group else 0.0
    return equations.factors(equations.yield_at_age(f, biology.m, biology.landed * biology.landings_wt), survival)


def _fishable(biology: Biology, settings: Settings) -> _Fishable:
    ages, weight = np.array(biology.ages), biology.landed * biology.landings_wt
    yielding = ages[weight * biology.selectivity > 0]
    if not len(yielding):
        raise InputError("Nothing is landed at any age, so there is no yield to vary.")
    first = int(yielding[0]) if settings["first_age"] is None else settings["first_age"]
    usable = ages[: len(ages) - biology.plus_group][weight[: len(ages) - biology.plus_group] > 0].tolist()
    if first not in usable:
        raise InputError(
            f"The most stable pattern cannot start at age {first}: it needs a true age whose catch is landed and has "
            f"a weight (here {span(usable) or 'none'})."
        )
    last = next(age for age in usable if age >= first and age + 1 not in usable)
    run = (ages >= first) & (ages <= last)
    return _Fishable(tuple(ages[run].tolist()), biology.m[run], weight[run])


def _most_stable(fishable: _Fishable, settings: Settings) -> charts.Pattern:
    k = settings["k"] or len(fishable.ages)
    if k > len(fishable.ages):
        raise InputError(f"k: {k} is more than the true ages that can be landed, {span(fishable.ages)}.")
    if settings["first_f"] is None:
        return fishable.heaviest(k, settings["minimise"])
    return fishable.starting_at(settings["first_f"], k, settings["minimise"])


def _year_classes_shown(most: int) -> list[int]:
    """Up to eight values of k, from the paper's least to all that the stock has."""
    return sorted(set(np.linspace(min(4, most), most, 8).round().astype(int).tolist()))


def _offer(result: Result, stable: charts.Pattern, biology: Biology, factor: str) -> Result:
    """Add the most stable pattern as a selectivity curve over all the assessment's ages."""
    ages = np.array(biology.ages)
    endless = bool(np.isinf(stable.f[-1]))
    f = np.where((ages > stable.ages[-1]) & endless, LARGEST_F, 0.0)
    f[np.isin(ages, stable.ages)] = np.where(np.isinf(stable.f), LARGEST_F, stable.f)
    fbar = f[biology.fbar_columns].mean()
    if fbar == 0:
        reason = "The most stable pattern fishes none of the Fbar ages, so it cannot be saved as a selectivity curve."
        return replace(result, notes=[*result.notes, reason])
    note = f"The curve on offer holds the most stable pattern's F at age, whose Fbar is {fbar:.4g}."
    if endless:
        note += f" From age {stable.ages[-1]} on, an F of {LARGEST_F:g} stands for the infinite one."
    name = f"stable-{factor.lower()}-ages-{span(stable.ages)}"
    curve = {"kind": "at-age", "first_age": biology.ages[0], "values": f.tolist()}
    proposal = Proposal(f"Save the most stable pattern as the selectivity curve “{name}”", selectivity={name: curve})
    return replace(result, notes=[*result.notes, note], proposal=proposal)


ANALYSIS = Analysis(
    name="variability",
    title="Variability of yield",
    summary="How much varying recruitment shakes the yield, and the exploitation pattern that steadies it most.",
    needs="F at age, natural mortality and catch weights.",
    settings=(*SETTINGS, *grouped("Years", PROJECTED_YEARS)),
    points={
        "H1": "The CV of yield over the CV of recruitment, at the present F.",
        "H2": "The year-to-year change of yield, as a share of its mean, over the CV of recruitment, at the present F.",
        "Fcurrent": "The Fbar at which H1 and H2 hold.",
        "H1_stable": "H1 under the most stable exploitation pattern.",
        "H2_stable": "H2 under the most stable exploitation pattern.",
    },
    freeze=freeze,
    compute=compute,
    corrections=(PROJECTIONS_LEFT_OUT,),
)
