"""A run of Stock Synthesis as an assessment: its series, reference points, structure and yearly tables."""

import math
import re
from collections.abc import Mapping

import numpy as np

from assessments.readers.convergence import Convergence, record_convergence
from assessments.readers.formats.ss3.benchmark import f_report, reproduces_msy
from assessments.readers.formats.ss3.forecast import add_forecast
from assessments.readers.formats.ss3.msy_search import Goal, goal_of
from assessments.readers.formats.ss3.points import add_points
from assessments.readers.formats.ss3.report_file import ReportFile, number
from assessments.readers.formats.ss3.run import SynthesisRun
from assessments.readers.formats.ss3.spawning import female_share
from assessments.readers.formats.ss3.structure import structure_of
from assessments.readers.formats.ss3.yearly_tables import add_tables
from assessments.readers.model_output import ModelOutput
from simulations.data.basis import Basis
from simulations.data.structure import Structure
from simulations.data.tables import Array
from simulations.numerics.lognormal import Z_95

# What a yearly F may be a ratio to.
_DENOMINATORS = {r"_abs_F": "", r"\(F\)/\(Fmsy\)": "annf_msy", r"\(F\)/\(F[\d.]+%SPR\)": "annf_spr"}
_DENOMINATORS[r"\(F\)/\(F_at_B[\d.]+%\)"] = "annf_btgt"


def read_run(name: str, data: bytes, forecast: str, forecast_files: Mapping[str, str]) -> ModelOutput:
    """`forecast` is the text of its Forecast-report.sso, and `forecast_files` that of each forecast.ss, by name."""
    run = SynthesisRun(ReportFile(name, data), forecast)
    structure, output = structure_of(run), ModelOutput(name)
    # A retrospective run goes on past its data.
    years = [year for year in run.years if not year > run.defined("Retro_year")] or run.years
    output.last_year = years[-1]
    if started := run.report.remark(r"StartTime:.* (\d{4})\s*$"):
        output.fitted_in = int(started)
    contents = output.contents
    contents.model = structure.origin
    contents.plus_group = True
    contents.structure = structure
    _add_series(output, run, structure, years)
    add_points(output, run, structure)
    record_convergence(output, _convergence(run))
    if not structure.in_eggs and _counts_both_sexes(run):
        output.notify(
            f"{name} models the sexes as one, so its SSB counts both, unless maturity was halved. Points from a model "
            "of two sexes count females only.",
            "ssb-of-both-sexes",
            quantity="ssb",
        )
    if structure.unverified:
        output.warn(
            f"{name} has {' and '.join(structure.unverified)}, for which our equations have not been checked against "
            "the model. Its series and reference points are imported, but nothing can be recalculated.",
            "unverified-feature",
        )
        if structure.basis and structure.basis.is_fbar:
            contents.fbar = structure.basis.first, structure.basis.last
        return output
    add_tables(output, run, structure, years)
    _set_fbar(output, structure)
    output.check_ssb()
    _add_scenarios(output, run, structure)
    add_forecast(output, run, structure, forecast_files)
    for guess in structure.guessed:
        output.warn(f"{guess} Import the run’s folder, with its Forecast-report.sso.", "structure-guessed")
    if structure.in_eggs:
        output.notify(
            "Spawning output is not a biomass, and keeps the model’s unit. The yearly tables give the biomass of "
            "mature females instead.",
            "spawning-output",
            quantity="spawning_output",
        )
    return output


def _convergence(run: SynthesisRun) -> Convergence:
    gradient, hessian = run.report.remark(r"Convergence_Level:\s*(\S+)"), run.report.remark(r"Hessian:(.*)")
    return Convergence(
        gradient=number(gradient) if gradient else None,
        hessian_failed=True if "not positive definite" in hessian else None,
    )


def _counts_both_sexes(run: SynthesisRun) -> bool:
    """False also where a brief report lacks the tables that would show it."""
    try:
        return set(run.sexes) == {1} and female_share(run) == 1
    except (ValueError, LookupError):
        return False


def _add_series(output: ModelOutput, run: SynthesisRun, structure: Structure, years: list[int]) -> None:
    def add(name: str, years: list[int], values: Array, errors: Array, unit: str | None = None) -> None:
        output.add_series(name, years, values, unit)
        output.add_band(name, years, values - Z_95 * errors, values + Z_95 * errors)

    def estimates(prefix: str, column: str, years: list[int]) -> tuple[Array, Array]:
        """The derived quantities may cover fewer years than the time series, but only they have errors."""
        values, errors = run.by_year(prefix, years)
        summed = run.grid(run.series, {"yr": years}, run.series[column], add=True)
        return np.where(np.isnan(values), summed, values), errors

    # The spawners of the year after the last catch are its survivors. That year's recruits are only a forecast.
    spawning_years = [*years, years[-1] + 1]
    spawners, errors = estimates("ssb", "spawnbio", spawning_years)
    if not spawners[-1] > 0:
        spawners[-1] = np.nan
    add("spawning_output" if structure.in_eggs else "ssb", spawning_years, spawners, errors)
    add("recruits", years, *estimates("recr", "recruit_0", years), "thousands")
    output.add_series("catch", years, run.by_fleet("dead(b)")[: len(years)].sum(axis=(1, 2)))
    if structure.basis:
        values, errors = _yearly_f(output, run, structure.basis, years)
        add("fbar", years, values, errors)


def _yearly_f(output: ModelOutput, run: SynthesisRun, basis: Basis, years: list[int]) -> tuple[Array, Array]:
    """F itself and its errors, whatever the report divides it by or averages it over."""
    text = f_report(run)
    label = next(
        (
            denominator
            for form, denominator in _DENOMINATORS.items()
            if re.fullmatch(rf"{form};[^;]*(;_for_\w+)?", text)
        ),
        None,
    )
    averaged = number(run.report.find("exploitation", r"averaged over N years:\s*(\d+)")) > 1
    values, errors = run.by_year("f", years)
    scale = 1.0
    if label is None or averaged:
        scale = math.nan
    elif label:
        scale = run.value(label)
    computed = _computed_f(run, basis, years)
    if label == "" and not averaged:
        return np.where(np.isnan(values), computed, values), errors
    if np.isfinite(scale):
        output.notify(
            f"The report gives F as a ratio, {text.split(';')[0]}. It was multiplied by {scale:g} to give F, and has "
            "no interval, as the errors are those of the ratio.",
            "f-from-ratio",
            quantity="fbar",
        )
    values = np.where(np.isnan(values * scale), computed, values * scale)
    if np.isnan(values).all():
        output.warn(
            f"{output.key} gives no yearly F that is not a ratio or an average, so none is kept.",
            "missing-quantity",
            quantity="fbar",
        )
    return values, np.full(len(years), np.nan)


def _computed_f(run: SynthesisRun, basis: Basis, years: list[int]) -> Array:
    """From the time series, where the basis allows. A year without catch has an F of 0 on any."""
    count, first = len(years), run.series.where(run.series["seas"] == 1)
    dead = run.by_fleet("dead(n)" if basis.kind == "numbers" else "dead(b)")[:count].sum(axis=(1, 2))
    f = np.full(count, np.nan)
    if basis.kind == "apical":
        lengths = np.ones_like(run.seasons) if run.uses_popes_approximation else run.seasons
        f = run.by_fleet("f", "hrate")[:count].sum(axis=1) @ lengths
    elif basis.kind == "biomass":
        f = dead / run.grid(first, {"yr": years}, first["bio_smry"], add=True)
    elif basis.kind == "numbers":
        numbers = np.nansum([first[name] for name in first.names if name.startswith("smrynum")], axis=0)
        f = dead / run.grid(first, {"yr": years}, numbers, add=True)
    elif "annual_f" in (rows := run.report.table("exploitation", "annual_f")):
        f = run.grid(rows, {"yr": years}, rows["annual_f"])
    return np.where(dead == 0, 0.0, f)


def _set_fbar(output: ModelOutput, structure: Structure) -> None:
    """The yearly tables need Fbar ages, even where the model's F is on another basis."""
    basis = structure.basis
    if basis and basis.kind in ("mean", "pooled"):
        output.set_fbar(basis.first, basis.last)
    elif "f" in output.contents.tables:
        output.guess_fbar()


def _add_scenarios(output: ModelOutput, run: SynthesisRun, structure: Structure) -> None:
    """So that the analyses give the model's own numbers as they stand."""
    benchmark, scenarios = structure.benchmark, output.contents.scenarios
    levels = list(dict.fromkeys([*([benchmark.spr] if benchmark.spr else []), 30.0, 35.0, 40.0]))
    scenarios["per-recruit", "base"] = {"spr": levels, "yield_of": "dead"}
    scenarios["msy", "base"] = {"yield_of": "landings" if goal_of(run) is Goal.RETAINED_CATCH else "dead"}
    scenarios["msy", "base"] |= benchmark.curve_settings
    if benchmark.may_misplace_power and not reproduces_msy(run, structure):
        output.warn(
            f"{output.key} has a survivorship curve whose power is not 1. Before 2026, Stock Synthesis applied that "
            "power incorrectly in its equilibrium calculations, so the model’s own MSY and biomass points do not "
            "follow from the curve that it fitted. Run `msy` to get values that do.",
            "model-off-curve",
        )
    if not benchmark.has_curve:
        output.warn(
            f"{output.key} has a recruitment curve ({benchmark.curve}) for which our equations have not been checked "
            "against the model. Its per-recruit reference points can be recalculated, but not its MSY.",
            "unverified-recruitment-curve",
            name=benchmark.curve,
        )
