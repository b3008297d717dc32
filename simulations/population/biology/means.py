"""The recent biology and selectivity at age, as means over the last years of an assessment's tables.

`freeze_biology` keeps the tables and years that are used. From those, `yearly_biology` gives each quantity as a
years x ages matrix, and `mean_biology` as its mean over the years. docs/methods/per-recruit.md gives the rules.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from simulations.align import line_up
from simulations.data.quantities import describe
from simulations.data.tables import AgeTable, Array, span
from simulations.doubts import caution
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.at_age import AT_AGE, Biology, fbar_columns
from simulations.population.biology.averaging import (
    AveragingRemarks,
    AveragingWindow,
    chosen_years,
    fished_years,
    mean_of_known,
    no_fishing_error,
    nonzero_ages,
    recent_years,
)
from simulations.population.biology.growth import length_at_weight, named_growth
from simulations.population.biology.life_span import life_doubts
from simulations.population.biology.selectivity import by_length, named_curve, selected
from simulations.population.biology.settings import Averaging
from simulations.population.history import last_catch_year

_CATCH_NUMBERS = ("landings_n", "discards_n", "catch_n")
_SPAWNING_TABLES = ("mat", "stock_wt", "m_spwn", "f_spwn")


def freeze_biology(
    inputs: Inputs,
    averaging: Averaging,
    *,
    require: Iterable[str] = (),
    optional: Iterable[str] = _SPAWNING_TABLES,
    whole: Iterable[str] = (),
) -> Inputs:
    """The lined-up tables that this averaging uses, cut to the years used.

    What yield needs is always kept. `require` names other tables that must be there, and `optional` those kept if they
    are. Tables and series named in `whole` are kept too, with all their years. Raises for a blank that matters.
    """
    inputs = inputs.without_blank_tables()
    whole = tuple(whole)
    required = ["m", _landings_weight_table(inputs), *require]
    curves = {}
    if averaging.selectivity:
        curves[averaging.selectivity] = named_curve(inputs, averaging.selectivity)
    else:
        required.insert(0, "f")
    inputs.require(*dict.fromkeys(required))

    names = ["f", *required, *optional, *whole]
    if _has_landed_share(inputs):
        names += _CATCH_NUMBERS
    growth = {}
    if any(by_length(curve) for curve in curves.values()):
        growth_name, growth_model = named_growth(inputs, averaging.growth)
        growth[growth_name] = growth_model
        names.append("catch_wt" if "catch_wt" in inputs.tables else "discards_wt")
    lined = line_up(inputs, dict.fromkeys(names), lead="f" if "f" in inputs.tables else "m")
    last_year = None if averaging.projected_years else (inputs.last_catch_year or last_catch_year(inputs))
    frozen = replace(lined, selectivity=curves, growth=growth, last_catch_year=last_year)
    return _cut_to_years_used(frozen, averaging, whole)


def _cut_to_years_used(frozen: Inputs, averaging: Averaging, whole: tuple[str, ...]) -> Inputs:
    biology = yearly_biology(frozen, averaging)
    if biology.years is None:
        return frozen
    used = tuple(sorted({*biology.years, *(biology.selectivity_years or ()), *(averaging.selectivity_years or ())}))
    # F keeps the years that were skipped, so that a run can still say so, and the year of the present F.
    first_year_of_f = min(used[0], biology.current_year or used[0])
    tables = dict(frozen.tables)
    for name, table in frozen.tables.items():
        if table.years is None or name in whole:
            continue
        kept = tuple(year for year in table.years if year >= first_year_of_f) if name == "f" else used
        tables[name] = AgeTable(table.ages, kept, table.at(kept))
    return replace(frozen, tables=tables)


def mean_biology(frozen: Inputs, averaging: Averaging) -> Biology:
    """Each quantity's mean at age over the years used, with shape (ages,). `frozen` comes from `freeze_biology`."""
    yearly = yearly_biology(frozen, averaging)
    means: dict[str, Any] = {}
    for name in AT_AGE:
        values = getattr(yearly, name)
        if values is not None:
            means[name] = values.sum(axis=0) / len(values)
    warnings = yearly.warnings
    if not frozen.plus_group:
        weight = means["stock_wt"] * means.get("mat", 1) if "stock_wt" in means else means["landings_wt"]
        warnings += tuple(life_doubts(means["m"], weight, yearly.ages))
    return replace(yearly, warnings=warnings, **means)


def yearly_biology(frozen: Inputs, averaging: Averaging) -> Biology:
    """Each quantity as years x ages. A blank cell holds its age's mean over the other years, which leaves it out.

    `selectivity` and `landed` have a row for each of the `selectivity_years`, and the rest for each of the `years`.
    """
    ages = frozen.tables["m"].ages
    fbar = _checked_fbar_ages(frozen, ages)
    remarks = AveragingRemarks()
    life, fishery, last_year = _windows(frozen, averaging, fbar, remarks)
    f_current = float(_fbar_by_year(last_year, fbar)[0]) if "f" in frozen.tables else None

    m = life.read("m")
    if frozen.plus_group and not m[:, -1].all():
        raise InputError(
            f"The plus group never dies out: {describe('m')} is 0 at age {ages[-1]}.",
            code="impossible-value",
            quantity="m",
            age=ages[-1],
        )

    landed_share = _landed_share(fishery)
    selectivity = _selectivity(fishery, fbar, averaging, landed_share)
    fished_ages = nonzero_ages(selectivity)
    label = "the proportion landed (from the numbers of landings, discards and catch)"
    landed = fishery.fill_blanks(landed_share, fished_ages, key="landed", label=label, quantity="landings_n")
    landed_ages = fished_ages & nonzero_ages(landed)
    weight_table = _landings_weight_table(frozen)
    if weight_table == "catch_wt" and (landed[:, fished_ages] < 1).any():
        remarks.notes.append("There are no landings weights, so the catch weights are used for landed fish.")
    landings_wt = life.read(weight_table, landed_ages, key="landings_wt")

    mat = life.read_if_present("mat")
    mature_ages = np.zeros_like(fished_ages) if mat is None else nonzero_ages(mat)
    m_spwn = life.read_if_present("m_spwn", mature_ages)
    f_spwn = life.read_if_present("f_spwn", mature_ages & fished_ages)
    stock_wt = life.read_if_present("stock_wt", mature_ages)
    fecundity = life.read_if_present("fecundity", mature_ages)
    price = life.read_if_present("price", landed_ages)
    return Biology(
        ages=ages,
        fbar=fbar,
        plus_group=frozen.plus_group,
        m=m,
        selectivity=selectivity,
        landed=landed,
        landings_wt=landings_wt,
        m_spwn=np.zeros_like(m) if m_spwn is None else m_spwn,
        f_spwn=np.zeros_like(m) if f_spwn is None else f_spwn,
        stock_wt=stock_wt,
        mat=mat,
        fecundity=fecundity,
        price=price,
        years=life.years,
        selectivity_years=fishery.years,
        f_current=f_current,
        current_year=last_year.years[0] if last_year.years else None,
        blank=remarks.blank,
        warnings=tuple(dict.fromkeys(remarks.warnings)),
        notes=tuple(remarks.notes),
    )


class _Windows(NamedTuple):
    """The years of M, weights and maturity; those of selectivity and the landed share; and the last with fishing."""

    life: AveragingWindow
    fishery: AveragingWindow
    last_year: AveragingWindow


def _windows(frozen: Inputs, averaging: Averaging, fbar: tuple[int, int], remarks: AveragingRemarks) -> _Windows:
    both_chosen = bool(averaging.biology_years and averaging.selectivity_years)
    # If no mean is over the recent years, a year that was skipped among them needs no warning.
    recent = recent_years(frozen, fbar, averaging.years, AveragingRemarks() if both_chosen else remarks)
    life = fishery = recent or ()
    if averaging.biology_years:
        life = chosen_years(frozen, "biology_years", averaging.biology_years, ("m", "landings_wt", "catch_wt"))
    if averaging.selectivity_years:
        fishery = chosen_years(frozen, "selectivity_years", averaging.selectivity_years, ("f",))
        if "f" in frozen.tables:
            fishery = fished_years(frozen, fbar, fishery, remarks)

    if recent is None:
        life = fishery = ()
    elif life != fishery:
        remarks.notes.append(f"The biological values are from {span(life)}, and selectivity is from {span(fishery)}.")
    elif len(recent) < averaging.years and not both_chosen:
        remarks.notes.append(f"Biology and selectivity are from {span(life)} ({averaging.years} years were requested).")
    else:
        remarks.notes.append(years_note(life))
    if frozen.last_catch_year and max(life + fishery, default=0) <= frozen.last_catch_year:
        remarks.notes.append(
            f"The years after the last catch, {frozen.last_catch_year}, are projections and are left out."
        )
    return _Windows(
        life=AveragingWindow(frozen, life or None, remarks),
        fishery=AveragingWindow(frozen, fishery or None, remarks),
        last_year=AveragingWindow(frozen, recent[-1:] if recent else None, remarks),
    )


def years_note(years: Sequence[int]) -> str:
    """The note of a run whose biology and selectivity are both averaged over these years."""
    return f"Biology and selectivity are from {span(years)}."


def _landings_weight_table(inputs: Inputs) -> str:
    return "landings_wt" if "landings_wt" in inputs.tables else "catch_wt"


def _has_landed_share(inputs: Inputs) -> bool:
    """Any two of the landings, the discards and the catch give it."""
    return len(inputs.tables.keys() & _CATCH_NUMBERS) >= 2


def _fbar_by_year(window: AveragingWindow, fbar: tuple[int, int]) -> Array:
    fbars = mean_of_known(window.cells("f")[:, fbar_columns(window.ages, fbar)], axis=1)
    if not (fbars > 0).all():
        raise no_fishing_error(fbar)
    return fbars


def no_fbar_ages_error() -> InputError:
    message = "The assessment has no Fbar ages. They are needed, because every F is a mean over those ages."
    return InputError(message, code="missing-value", field="fbar")


def _checked_fbar_ages(inputs: Inputs, ages: tuple[int, ...]) -> tuple[int, int]:
    if inputs.fbar is None:
        raise no_fbar_ages_error()
    if fault := inputs.fbar_fault():
        raise InputError(f"{fault[0].upper()}{fault[1:]}.", code="out-of-range", field="fbar", quantity="f")
    first, last = inputs.fbar
    if first < ages[0] or last > ages[-1]:
        raise InputError(
            f"Fbar ages {first}-{last} lie outside {describe('m')}, which has ages {span(ages)}.",
            code="out-of-range",
            field="fbar",
            quantity="m",
        )
    return inputs.fbar


def _landed_share(window: AveragingWindow) -> Array:
    """Landings / (landings + discards) in numbers, from whichever two of landings, discards and catch a cell has."""
    landings = window.cells("landings_n")
    discards = window.cells("discards_n")
    catch = window.cells("catch_n")
    if not _has_landed_share(window.inputs):
        return np.ones_like(catch)
    total = np.where(np.isnan(landings + discards), catch, landings + discards)
    landed = np.where(np.isnan(landings), catch - discards, landings)
    share = np.divide(landed, total, out=np.ones_like(total), where=total != 0)
    if np.isnan(share).all():
        problem = "There are no discard data in the years used, so all the catch counts as landed."
        window.remarks.warnings.append(caution("no-discards", problem, "If fish are discarded, add their numbers."))
        return np.ones_like(share)
    # Tables that were rounded apart disagree by a little, so a share may lie 0.01 outside 0 to 1.
    impossible = np.abs(share - 0.5) > 0.51
    if impossible.any():
        where = window.place(impossible)
        problem = f"Landings or discards numbers exceed the catch numbers, and are reduced to match them: {where}."
        window.remarks.warnings.append(
            caution("parts-exceed-catch", problem, "Check that the tables have the same unit.")
        )
    return share.clip(0, 1)


def _selectivity(window: AveragingWindow, fbar: tuple[int, int], averaging: Averaging, landed_share: Array) -> Array:
    """Each year's F at age over its Fbar, or the named curve, scaled to a mean of 1 over the Fbar ages."""
    name = averaging.selectivity
    if name:
        curve = named_curve(window.inputs, name)
        if by_length(curve):
            pattern = selected(curve, _lengths_at_age(window, averaging.growth, landed_share))
        else:
            pattern = selected(curve, np.broadcast_to(window.ages, landed_share.shape))
        window.remarks.notes.append(f"Selectivity is the curve “{name}”, scaled to a mean of 1 over the Fbar ages.")
    else:
        f = window.cells("f")
        window.warn_of_zeros("f", f)
        relative_f = f / _fbar_by_year(window, fbar)[:, None]
        pattern = window.fill_blanks(relative_f, needed=True, key="selectivity", label=describe("f"), quantity="f")
    at_fbar_ages = pattern[:, fbar_columns(window.ages, fbar)]
    mean = at_fbar_ages.sum(axis=1, keepdims=True) / at_fbar_ages.shape[1]
    if name and (mean <= 1e-6 * pattern.max()).any():
        first, last = fbar
        raise InputError(
            f"The selectivity curve “{name}” selects no fish of the Fbar ages, {first}-{last}.",
            code="no-fishing",
            setting="selectivity",
            name=name,
        )
    return pattern / mean


def _lengths_at_age(window: AveragingWindow, growth: str | None, landed_share: Array) -> Array:
    """Length (mm) as years x ages, from catch weight through the growth model's length-weight relation."""
    tables = window.inputs.tables
    if "catch_wt" in tables:
        weight = window.read("catch_wt")
    elif "discards_wt" in tables:
        landed = np.where(landed_share == 0, 0, landed_share * window.cells("landings_wt"))
        discarded = np.where(landed_share == 1, 0, (1 - landed_share) * window.cells("discards_wt"))
        label = "catch weight (from the weights of landings and discards)"
        weight = window.fill_blanks(landed + discarded, needed=True, key="catch_wt", label=label, quantity="catch_wt")
    else:
        weight = window.read("landings_wt")
    name, model = named_growth(window.inputs, growth)
    window.remarks.notes.append(f"Lengths at age come from catch weights, through the growth model “{name}”.")
    return length_at_weight(model, weight)
