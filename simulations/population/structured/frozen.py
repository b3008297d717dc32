"""What a run on a structure freezes, and the biology and history that follow from that."""

from collections.abc import Collection
from dataclasses import replace

from simulations.align import line_up
from simulations.data.basis import Basis
from simulations.data.kinds import status_method
from simulations.data.quantities import SPAWNING_OUTPUT
from simulations.data.structure import Structure
from simulations.data.tables import AgeTable, Series, years_above_zero
from simulations.doubts import serious
from simulations.errors import Fault, InputError
from simulations.inputs import Inputs
from simulations.population.biology.at_age import Biology
from simulations.population.biology.means import mean_biology, no_fbar_ages_error
from simulations.population.biology.settings import Averaging
from simulations.population.history import last_catch_year, observed_history
from simulations.population.pairs import Pairs, freeze_history, has_history, stock_recruit_pairs
from simulations.population.structured.cells import Cells, cells_of
from simulations.population.structured.changes import StructureChanges


def why_unverified(structure: Structure) -> str:
    """Why nothing at age is calculated for this structure. The text is empty if there is no such reason."""
    if not structure.unverified:
        return ""
    return (
        f"This {structure.origin or 'model’s'} run has {' and '.join(structure.unverified)}. Our equations have not "
        "been checked against the model for this feature, so the results are not recalculated. Use the model’s "
        "published values."
    )


def require_verified(structure: Structure) -> None:
    if structure.unverified:
        raise InputError(why_unverified(structure), code="unverified-structure")


def checked_on_basis(structure: Structure, basis: Basis) -> Structure:
    """The structure with this basis of F, refused if it then has a fault."""
    structure = replace(structure, basis=basis)
    if faults := structure.faults():
        raise InputError(Fault.of(faults[0]).reworded(f"In the structure, {faults[0]}."))
    return structure


def spawning_series(structure: Structure | None) -> str:
    """The name of the year series that holds the spawners: SSB, or spawning output in eggs."""
    return SPAWNING_OUTPUT if structure and structure.in_eggs else "ssb"


def history_on_scale(inputs: Inputs) -> dict[str, Series]:
    """An `observed_history` whose F is on the structure's basis, and whose SSB is in its unit.

    Where the basis is the model's own, so are the series: the yearly tables would give other quantities.
    """
    structure = inputs.structure
    if structure is None or not structure.brings_series:
        return observed_history(inputs)
    names = {"ssb": spawning_series(structure), "recruits": "recruits", "fbar": "fbar", "catch": "catch"}
    series = line_up(inputs, names.values(), None).series
    return {name: series[stored_name] for name, stored_name in names.items() if stored_name in series}


def pairs_on_scale(inputs: Inputs) -> Pairs | None:
    """The SSB-recruit pairs of an assessment as it is stored, in the unit of its `history_on_scale`."""
    structure = inputs.structure
    if structure is None or not structure.brings_series:
        return stock_recruit_pairs(freeze_history(inputs, Inputs(last_catch_year=last_catch_year(inputs))))
    lined = line_up(inputs, (spawning_series(structure), "recruits"), None)
    return _series_pairs(structure, replace(lined, extra_lag=inputs.extra_lag))


def freeze_structure(inputs: Inputs, changes: StructureChanges, with_past: bool = False) -> Inputs:
    """The structure with its basis settled, and the last F. `with_past` adds the years' spawners and recruits.

    Where the status judges the geometric mean of some last years, that mean stands for the last F.
    """
    structure = inputs.structure
    assert structure is not None
    require_verified(structure)
    basis = structure.basis_with(inputs.fbar)
    if basis is None:
        raise no_fbar_ages_error()
    structure = checked_on_basis(structure, basis)
    # This refuses changes that cannot be used, before a run is queued.
    cells_of(changes.applied(structure), basis)

    history = history_on_scale(inputs)
    series, other = {}, {}
    if fished_years := years_above_zero(history.get("fbar")):
        count = status_method.method_in(inputs.get(status_method.KIND.name)).f_years
        recent = history["fbar"].at([year for year in fished_years if year > fished_years[-1] - count])
        series["fbar"] = Series.of(fished_years[-1:], [recent.prod() ** (1 / len(recent))])
        if len(recent) > 1:
            other[status_method.KIND.name] = {"": status_method.as_input(status_method.StatusMethod(count))}
    if with_past and {"ssb", "recruits"} <= set(history):
        series |= {spawning_series(structure): history["ssb"], "recruits": history["recruits"]}
    return Inputs(
        series=series,
        fbar=(basis.first, basis.last) if basis.is_fbar else None,
        plus_group=structure.plus_group,
        extra_lag=inputs.extra_lag if with_past else 0,
        structure=structure,
        other=other,
    )


def biology_of(frozen: Inputs, averaging: Averaging, changes: StructureChanges) -> Biology:
    """The biology of the structure where a run froze one, and otherwise the mean of its tables."""
    return mean_biology(frozen, averaging) if frozen.structure is None else structured_biology(frozen, changes)


def structured_biology(frozen: Inputs, changes: StructureChanges) -> Cells:
    """The cells of a frozen structure after these changes, with the last F and a warning for each guess."""
    structure = frozen.structure
    assert structure is not None and structure.basis is not None
    cells = cells_of(changes.applied(structure), structure.basis, changes.yield_of)
    if "fbar" in frozen.series:
        f = frozen.series["fbar"]
        last = float(f.values[-1])
        count = status_method.method_in(frozen.get(status_method.KIND.name)).f_years
        cells = replace(cells, last_f=last, f_current=cells.multiplier(last), current_year=f.years[-1], f_years=count)
    remedy = "Import the run’s folder with its Forecast-report.sso, or check and confirm this on the structure’s page."
    return replace(cells, warnings=tuple(serious("structure-guessed", guess, remedy) for guess in structure.guessed))


def pairs_of(frozen: Inputs, leave_out: Collection[int] = ()) -> Pairs | None:
    """The SSB-recruit pairs of a run, with or without a structure, or None if it has no history."""
    if frozen.structure is None:
        return stock_recruit_pairs(frozen, leave_out) if has_history(frozen) else None
    return _series_pairs(frozen.structure, frozen, leave_out)


def _series_pairs(structure: Structure, inputs: Inputs, leave_out: Collection[int] = ()) -> Pairs | None:
    """From the year series of spawners and recruits, which are in standard units."""
    if not {spawning_series(structure), "recruits"} <= set(inputs.series):
        return None
    series = {"ssb": inputs.series[spawning_series(structure)], "recruits": inputs.series["recruits"]}
    # The pairs take the age of the recruits from a table, so they get one that has only that age.
    tables = {"m": AgeTable.of(structure.ages[:1] or (0,), [0.0])}
    pairs = stock_recruit_pairs(Inputs(tables, series, extra_lag=inputs.extra_lag), leave_out)
    if structure.brings_series:
        # The model's SSB of the year after its data is for the status. No reference point rests on it.
        last_year = max(series["recruits"].years, default=0)
        years = [year for year in pairs.all_ssb.years if year <= last_year]
        pairs = replace(pairs, all_ssb=Series.of(years, pairs.all_ssb.at(years)))
    return replace(pairs, unit=structure.spawning_unit)
