"""The recent biology and selectivity at age on which equilibrium analyses rest.

`freeze_biology` keeps the tables and years that are used. From those, `yearly_biology` gives each quantity as a
years x ages matrix, and `mean_biology` as its mean over the years.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from simulations.align import line_up
from simulations.data.quantities import describe
from simulations.data.tables import AgeTable, Array, span
from simulations.doubts import caution
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.at_age import AT_AGE, Biology
from simulations.population.biology.averaging import (
    AveragingRemarks,
    AveragingWindow,
    chosen_years,
    fbar_columns,
    fished_years,
    mean_of_known,
    nonzero_ages,
    recent_years,
    unfished,
)
from simulations.population.biology.life_span import life_doubts
from simulations.population.biology.selectivity import by_length, named_curve, selected
from simulations.population.biology.settings import Averaging
from simulations.population.history import last_catch_year

_NUMBERS = ("landings_n", "discards_n", "catch_n")
_SPAWNING = ("mat", "stock_wt", "m_spwn", "f_spwn")


def freeze_biology(
    inputs: Inputs,
    averaging: Averaging,
    *,
    require: Iterable[str] = (),
    optional: Iterable[str] = _SPAWNING,
    whole: Iterable[str] = (),
) -> Inputs:
    """The lined-up tables that this averaging uses, cut to the years used.

    What yield needs is always kept. `require` names other tables that must be there, and `optional` those kept if they
    are. Tables and series named in `whole` are kept too, with all their years. Raises for a blank that matters.
    """
    inputs = inputs.without_blank_tables()
    name, whole = averaging.selectivity, tuple(whole)
    curves = {name: named_curve(inputs, name)} if name else {}
    weights = "landings_wt" if "landings_wt" in inputs.tables else "catch_wt"
    required = [*([] if name else ["f"]), "m", weights, *require]
    inputs.require(*dict.fromkeys(required))
    names = ["f", *required, *optional, *whole]
    if sum(numbers in inputs.tables for numbers in _NUMBERS) > 1:
        names += _NUMBERS
    growth = {}
    if name and by_length(curves[name]):
        from simulations.population.biology.growth import named_growth

        growth = dict([named_growth(inputs, averaging.growth)])
        names += ["catch_wt" if "catch_wt" in inputs.tables else "discards_wt"]
    lined = line_up(inputs, dict.fromkeys(names), lead="f" if "f" in inputs.tables else "m")
    last = None if averaging.projected_years else inputs.last_catch_year or last_catch_year(inputs)
    frozen = replace(lined, selectivity=curves, growth=growth, last_catch_year=last)
    biology = yearly_biology(frozen, averaging)
    if biology.years is None:
        return frozen
    years = tuple(sorted({*biology.years, *(biology.selectivity_years or ()), *(averaging.selectivity_years or ())}))
    tables = dict(frozen.tables)
    for key, table in frozen.tables.items():
        if table.years is not None and key not in whole:
            # F keeps the years that were skipped, so that a run can still say so, and the year of the present F.
            first = min(years[0], biology.current_year or years[0])
            kept = tuple(year for year in table.years if year >= first) if key == "f" else years
            tables[key] = AgeTable(table.ages, kept, table.at(kept))
    return replace(frozen, tables=tables)


def mean_biology(frozen: Inputs, averaging: Averaging) -> Biology:
    """Each quantity's mean at age over the years used."""
    yearly = yearly_biology(frozen, averaging)
    means: dict[str, Any] = {
        name: values.sum(axis=0) / len(values) for name in AT_AGE if (values := getattr(yearly, name)) is not None
    }
    if not frozen.plus_group:
        weight = means["stock_wt"] * means.get("mat", 1) if "stock_wt" in means else means["landings_wt"]
        means["warnings"] = (*yearly.warnings, *life_doubts(means["m"], weight, yearly.ages))
    return replace(yearly, **means)


def yearly_biology(frozen: Inputs, averaging: Averaging) -> Biology:
    """Each quantity as years x ages. A blank cell holds its age's mean over the other years, which leaves it out.

    `selectivity` and `landed` have a row for each of the `selectivity_years`, and the rest for each of the `years`.
    """
    ages = frozen.tables["m"].ages
    fbar = _fbar_ages(frozen, ages)
    life, fishery, present = _windows(frozen, averaging, fbar)
    findings = life.findings
    f_current = float(_fbars(present, fbar)[0]) if "f" in frozen.tables else None
    m = life.read("m")
    if frozen.plus_group and not m[:, -1].all():
        raise InputError(f"The plus group never dies out: {describe('m')} is 0 at age {ages[-1]}.")
    share = _landed_share(fishery)
    selectivity = _selectivity(fishery, fbar, averaging, share)
    fished = nonzero_ages(selectivity)
    landed = fishery.fill("landed", share, fished, "the landed share (from landings_n, discards_n and catch_n)")
    kept = fished & nonzero_ages(landed)
    weights = "landings_wt" if "landings_wt" in frozen.tables else "catch_wt"
    if weights == "catch_wt" and (landed[:, fished] < 1).any():
        findings.notes.append("There are no landings weights, so landed fish have the catch weights.")
    landings_wt = life.read(weights, kept, "landings_wt")
    mat = life.optional("mat")
    mature = np.zeros_like(fished) if mat is None else nonzero_ages(mat)
    m_spwn = life.optional("m_spwn", mature)
    f_spwn = life.optional("f_spwn", mature & fished)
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
        stock_wt=life.optional("stock_wt", mature),
        mat=mat,
        fecundity=life.optional("fecundity", mature),
        price=life.optional("price", kept),
        years=life.years,
        selectivity_years=fishery.years,
        f_current=f_current,
        current_year=present.years[0] if present.years else None,
        blank=findings.blank,
        warnings=tuple(dict.fromkeys(findings.warnings)),
        notes=tuple(findings.notes),
    )


def _windows(
    frozen: Inputs, averaging: Averaging, fbar: tuple[int, int]
) -> tuple[AveragingWindow, AveragingWindow, AveragingWindow]:
    """Those of biology, of selectivity, and of the last year with fishing."""
    findings = AveragingRemarks()
    both_chosen = bool(averaging.biology_years and averaging.selectivity_years)
    recent = recent_years(frozen, fbar, averaging.years, AveragingRemarks() if both_chosen else findings)
    life = fishery = recent
    if averaging.biology_years:
        life = chosen_years(frozen, "biology_years", averaging.biology_years, ("m", "landings_wt", "catch_wt"))
    if averaging.selectivity_years:
        fishery = chosen_years(frozen, "selectivity_years", averaging.selectivity_years, ("f",))
        fishery = fished_years(frozen, fbar, fishery, findings) if "f" in frozen.tables else fishery
    if recent is None:
        life = fishery = None
    elif life == fishery:
        asked = len(recent) < averaging.years and not both_chosen
        short = f" ({averaging.years} years were asked for)" if asked else ""
        findings.notes.append(f"Biology and selectivity are those of {span(life or ())}{short}.")
    else:
        findings.notes.append(f"Biology is that of {span(life or ())}, and selectivity that of {span(fishery or ())}.")
    if frozen.last_catch_year and max(*life or (), *fishery or (), 0) <= frozen.last_catch_year:
        findings.notes.append(
            f"The years after the last catch, {frozen.last_catch_year}, are projections and left out."
        )
    return (
        AveragingWindow(frozen, life, findings),
        AveragingWindow(frozen, fishery, findings),
        AveragingWindow(frozen, recent and recent[-1:], findings),
    )


def _fbars(window: AveragingWindow, fbar: tuple[int, int]) -> Array:
    fbars = mean_of_known(window.cells("f")[:, fbar_columns(window.ages, fbar)], axis=1)
    if not (fbars > 0).all():
        raise unfished(fbar)
    return fbars


def _fbar_ages(inputs: Inputs, ages: tuple[int, ...]) -> tuple[int, int]:
    if inputs.fbar is None:
        raise InputError("The assessment has no Fbar ages. Every F is a mean over them.")
    if fault := inputs.fbar_fault():
        raise InputError(f"{fault[0].upper()}{fault[1:]}.")
    first, last = inputs.fbar
    if first < ages[0] or last > ages[-1]:
        raise InputError(f"Fbar ages {first}-{last} lie outside {describe('m')}, which has ages {span(ages)}.")
    return inputs.fbar


def _landed_share(window: AveragingWindow) -> Array:
    """Landings / (landings + discards) in numbers, from whichever two of landings, discards and catch a cell has."""
    landings, discards, catch = (window.cells(name) for name in _NUMBERS)
    if sum(name in window.inputs.tables for name in _NUMBERS) < 2:
        return np.ones_like(catch)
    total = np.where(np.isnan(landings + discards), catch, landings + discards)
    kept = np.where(np.isnan(landings), catch - discards, landings)
    share = np.divide(kept, total, out=np.ones_like(total), where=total != 0)
    if np.isnan(share).all():
        problem = "There are no discard data in the years used, so all the catch counts as landed."
        window.findings.warnings.append(caution("no-discards", problem, "If fish are discarded, add their numbers."))
        return np.ones_like(share)
    # Tables that were rounded apart disagree by a little.
    if (odd := np.abs(share - 0.5) > 0.51).any():
        problem = f"Landings or discards numbers exceed the catch numbers, and are cut to them: {window.place(odd)}."
        window.findings.warnings.append(caution("parts-exceed-catch", problem, "Check that the tables share a unit."))
    return share.clip(0, 1)


def _selectivity(window: AveragingWindow, fbar: tuple[int, int], averaging: Averaging, share: Array) -> Array:
    """Each year's F at age over its Fbar, or the named curve, scaled to a mean of 1 over the Fbar ages."""
    name = averaging.selectivity
    if not name:
        window.doubt_zeros("f", window.cells("f"))
        pattern = window.fill("selectivity", window.cells("f") / _fbars(window, fbar)[:, None], True, describe("f"))
    else:
        curve = named_curve(window.inputs, name)
        at = (
            _lengths(window, averaging.growth, share) if by_length(curve) else np.broadcast_to(window.ages, share.shape)
        )
        pattern = selected(curve, at)
        window.findings.notes.append(f"Selectivity is the curve “{name}”, scaled to a mean of 1 over the Fbar ages.")
    columns = pattern[:, fbar_columns(window.ages, fbar)]
    level = columns.sum(axis=1, keepdims=True) / columns.shape[1]
    if name and (level <= 1e-6 * pattern.max()).any():
        first, last = fbar
        raise InputError(f"The selectivity curve “{name}” selects no fish of the Fbar ages, {first}-{last}.")
    return pattern / level


def _lengths(window: AveragingWindow, growth: str | None, share: Array) -> Array:
    """Length (mm) at age, from catch weight through the growth model's length-weight relation."""
    from simulations.population.biology.growth import length_at_weight, named_growth

    tables = window.inputs.tables
    if "catch_wt" in tables:
        weight = window.read("catch_wt")
    elif "discards_wt" in tables:
        landed = np.where(share == 0, 0, share * window.cells("landings_wt"))
        discarded = np.where(share == 1, 0, (1 - share) * window.cells("discards_wt"))
        weight = window.fill("catch_wt", landed + discarded, True, "catch weight (from landings_wt and discards_wt)")
    else:
        weight = window.read("landings_wt")
    name, model = named_growth(window.inputs, growth)
    window.findings.notes.append(f"Lengths at age come from catch weights, through the growth model “{name}”.")
    return np.asarray(length_at_weight(model, weight))
