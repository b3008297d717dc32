"""A run's yearly tables, collapsed to one sex, season and fleet.

Numbers are added up, weights are their means, and M and F are what leave the same survivors of each age.
"""

import numpy as np
from scipy.special import exprel

from assessments.readers.formats.ss3.features import female_share
from assessments.readers.formats.ss3.run import SynthesisRun
from assessments.readers.model_output import ModelOutput
from simulations.data.structure import Structure
from simulations.data.tables import Array
from simulations.population.structured.pooling import at_entry, born_mask, mean_by, pooled_rates

_NEWTON_STEPS = 40
_SLIGHT = 1e-3


def add_tables(output: ModelOutput, run: SynthesisRun, structure: Structure, years: list[int]) -> None:
    def add(name: str, values: Array, unit: str | None = None) -> None:
        output.add_table(name, run.ages, years, values, unit)

    axes = {"yr": years, **run.cells}
    numbers = run.grid(run.numbers, axes)
    start = at_entry(structure, numbers)
    m = born_mask(structure) * structure.m * run.seasons[:, None]
    by_fleet = {"yr": years, "fleet": list(run.fleets), **run.cells}
    rows = run.report.table("catch_at_age", "0", ["type"]).having("type", "dead")
    dead = run.grid(rows, by_fleet, add=True)
    pooled_m, pooled_f = pooled_rates(start, m.sum(axis=1), _solved_f(dead.sum(axis=1), numbers, m).sum(axis=2))
    add("stock_n", start.sum(axis=1), "thousands")
    add("m", pooled_m)
    weight = mean_by(at_entry(structure, run.weights(years)), start, 1)
    output_per_fish = female_share(run) * mean_by(run.fecundity(years), start, 1)
    output_per_fish[:, 0] = 0  # the year's recruits come after its spawning
    if structure.in_eggs:
        mature = mean_by(_maturity(run, structure), start, 1)
        add("fecundity", np.where(mature > 0, output_per_fish / mature, 0))
    else:
        # Spawners may weigh more than the fish of their age do at the start of the year.
        weight = np.fmax(weight, output_per_fish)
        mature = np.where(weight > 0, output_per_fish / weight, 0)
    add("stock_wt", weight, "kg")
    add("mat", mature)
    for name in ("m_spwn", "f_spwn"):
        add(name, np.zeros_like(weight))
    if not len(rows):
        output.warn(
            f"{output.key} has no CATCH_AT_AGE, so there are no yearly tables of F or catch.",
            "missing-section",
            object="CATCH_AT_AGE",
        )
        return
    add("f", pooled_f)
    for name, values in _catch_tables(output, run, structure, years, dead, weight).items():
        add(name, values, "kg" if name.endswith("_wt") else "thousands")


def _solved_f(catch: Array, numbers: Array, m: Array) -> Array:
    """Baranov's equation solved for F. Catch is concave in F, so Newton's steps from below never overshoot."""
    share = np.where(numbers > 0, catch / numbers, 0).clip(0, 1 - 1e-6)
    f = share
    for _ in range(_NEWTON_STEPS):
        z = np.maximum(f + m, 1e-300)
        f = f + (share - f * exprel(-z)) / np.maximum(m / z * exprel(-z) + f / z * np.exp(-z), 1e-9)
        f = f.clip(0, 50)
    return f


def _maturity(run: SynthesisRun, structure: Structure) -> Array:
    """The share of each morph that spawns. A model that reads fecundity at age has none, so its shape stands in."""
    female = np.array(run.sexes)[:, None] == 1
    mature = np.where(female, (run.at_endyr("len_mat") * run.at_endyr("age_mat"))[:, 0], 0)
    if ((mature >= 0) & (mature <= 1)).all():
        return female_share(run) * mature
    per_kg = np.nan_to_num(structure.spawning / structure.stock_wt, posinf=0)[:, 0]
    shape: Array = per_kg / per_kg.max()
    return female_share(run) * shape


def _catch_tables(
    output: ModelOutput, run: SynthesisRun, structure: Structure, years: list[int], dead: Array, otherwise: Array
) -> dict[str, Array]:
    """`dead` is years x fleets x morphs x seasons x ages. An age without catch has the weight `otherwise`."""

    def scaling(values: Array, column: str, less: str = "") -> Array:
        """What brings the values to each fleet's yearly total in the time series, where that is not just rounding."""
        whole = run.by_fleet(column)[: len(years)].sum(axis=2)
        total = whole - run.by_fleet(less)[: len(years)].sum(axis=2) if less else whole
        ours = values.sum(axis=(2, 3, 4))
        known = (ours > 0) & (np.maximum(total, ours) > _SLIGHT * whole)
        return np.where(known, np.maximum(total, 0) / ours, 1.0)[:, :, None, None, None]

    axes = {"yr": years, "fleet": list(run.fleets), **run.cells}
    fleets = structure.fleets
    bodywt = run.grid(run.selex.having("factor", "bodywt"), axes)
    growth = np.nan_to_num(bodywt / run.factor("bodywt", run.benchmark_year), nan=1, posinf=1)
    kept = run.report.table("discard_at_age", "0", ["type"]).having("type", "ret")
    landed = dead * np.nan_to_num([fleet.landed / (fleet.landed + fleet.dead_discards) for fleet in fleets], nan=1)
    discarding = np.array([(fleet.retained < 1).any() for fleet in fleets])
    if len(kept):
        # Only fleets that discard are listed.
        listed = np.isin(list(run.fleets), kept.whole("fleet"))[:, None, None, None]
        landed = np.where(listed, np.minimum(run.grid(kept, axes, add=True), dead), landed)
    elif discarding.any():
        landed = dead - np.minimum(dead, (dead - landed) * scaling(dead - landed, "dead(n)", "retain(n)"))
        output.notify(
            f"{output.key} gives each year’s discards only as totals, so the yearly tables spread them over the ages "
            "as in the forecast.",
            "discards-spread",
            quantity="discards_n",
        )
    # Weights by fate are known for the forecast alone, and retention may have changed.
    landings_wt, discards_wt = (growth * [getattr(f, name) for f in fleets] for name in ("landings_wt", "discards_wt"))
    parts = {
        "landings": (landed, landings_wt * scaling(landed * landings_wt, "retain(b)")),
        "discards": (dead - landed, discards_wt * scaling((dead - landed) * discards_wt, "dead(b)", "retain(b)")),
    }
    numbers = {name: n.sum(axis=(1, 2, 3)) for name, (n, _) in parts.items()}
    biomass = {name: (n * weight).sum(axis=(1, 2, 3)) for name, (n, weight) in parts.items()}
    numbers["catch"] = numbers["landings"] + numbers["discards"]
    biomass["catch"] = biomass["landings"] + biomass["discards"]
    tables: dict[str, Array] = {}
    for name in ("catch", "landings", "discards") if numbers["discards"].any() else ("catch",):
        tables[f"{name}_n"] = numbers[name]
        tables[f"{name}_wt"] = np.where(numbers[name] > 0, biomass[name] / numbers[name], otherwise)
    return tables
