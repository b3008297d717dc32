"""A run's yearly tables, collapsed to one sex, area, season and fleet.

Numbers are added up, weights are their means, and M and F are what leave the same survivors of each age.
"""

import numpy as np

from assessments.readers.formats.ss3.mortality import dead_at_age, natural_and_fishing
from assessments.readers.formats.ss3.run import SynthesisRun
from assessments.readers.formats.ss3.spawning import before_spawning, female_share, output_of_a_fish
from assessments.readers.model_output import ModelOutput
from simulations.data.structure import Structure
from simulations.data.tables import Array
from simulations.population.structured.pooling import at_entry, born_mask, mean_by, pooled_rates

_SLIGHT = 1e-3


def add_tables(output: ModelOutput, run: SynthesisRun, structure: Structure, years: list[int]) -> None:
    def add(name: str, values: Array, unit: str | None = None) -> None:
        output.add_table(name, run.ages, years, values, unit)

    numbers = run.grid(run.numbers, {"yr": years, **run.cells})
    start = at_entry(structure, numbers)
    dead = dead_at_age(run, years)
    m, f = natural_and_fishing(run, years, numbers, dead)
    pooled_m, pooled_f = _pooled(structure, numbers, m, f)
    add("stock_n", start.sum(axis=1), "thousands")
    add("m", pooled_m)
    weight = mean_by(at_entry(structure, run.weights(years)), start, 1)
    by_morph = output_of_a_fish(run, years)
    output_per_fish = mean_by(by_morph, start, 1)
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
    before = pooled_rates(start * by_morph, before_spawning(run, m), before_spawning(run, f))
    for name, part, whole in zip(("m_spwn", "f_spwn"), before, (pooled_m, pooled_f), strict=True):
        add(name, np.where(whole > 0, part / whole, 0).clip(0, 1) + 0.0)
    if dead is None:
        output.warn(
            f"{output.key} has no CATCH_AT_AGE, so there are no yearly tables of F or catch.",
            "missing-section",
            object="CATCH_AT_AGE",
        )
        return
    add("f", pooled_f)
    for name, values in _catch_tables(output, run, structure, years, dead, weight).items():
        add(name, values, "kg" if name.endswith("_wt") else "thousands")


def _pooled(structure: Structure, numbers: Array, m: Array, f: Array) -> tuple[Array, Array]:
    """The year's M and F at age, from values that are years x morphs x seasons x ages."""
    start = at_entry(structure, numbers)
    if not structure.moves:
        return pooled_rates(start, m.sum(axis=2), f.sum(axis=2))
    # Fish that move meet the rates of more than one morph in a year, so each season is pooled by itself.
    present = np.where(born_mask(structure) > 0, numbers, start[:, :, None])
    by_season = pooled_rates(*(values.swapaxes(1, 2) for values in (present, m, f)))
    return by_season[0].sum(axis=1), by_season[1].sum(axis=1)


def _maturity(run: SynthesisRun, structure: Structure) -> Array:
    """The share of each morph that spawns. A model that reads fecundity at age has none, so its shape stands in."""
    female = np.array(run.sexes)[:, None] == 1
    mature = np.where(female, (run.at_endyr("len_mat") * run.at_endyr("age_mat"))[:, 0], 0)
    if ((mature >= 0) & (mature <= 1)).all():
        return female_share(run) * mature
    per_kg = np.nan_to_num(structure.spawning / structure.stock_wt, posinf=0).sum(axis=1)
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
    # Under Pope's approximation the model prints 0 for every fish retained.
    if len(kept) and not run.uses_popes_approximation:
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
