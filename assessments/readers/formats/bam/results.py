"""A fit of BAM as an assessment: its series, yearly tables, structure and reference points."""

import math
import re

import numpy as np

from assessments.readers.convergence import Convergence, record_convergence
from assessments.readers.fleets import caught, mean_over_fleets
from assessments.readers.formats.bam.fit import FISH_IN_A_THOUSAND, TONNES_IN, BamFit
from assessments.readers.formats.bam.points import Reference, add_points, references_of
from assessments.readers.formats.bam.structure import structure_of
from assessments.readers.formats.r.objects import RObject
from assessments.readers.model_output import ModelOutput
from simulations.data.benchmark import Benchmark
from simulations.data.forecast_plan import ForecastPlan
from simulations.data.forecast_tables import plan_as_inputs
from simulations.data.kinds import status_method
from simulations.data.kinds.status_method import StatusMethod
from simulations.data.quantities import SPAWNING_OUTPUT
from simulations.data.structure import Structure
from simulations.data.tables import Array
from simulations.dynamics.year import one_year_older
from simulations.errors import InputError
from simulations.management.frameworks.us import US

_AGREES = 1e-3
_USUAL_SPR = (30.0, 35.0, 40.0)
# The counts of years over which BAM may have averaged its last F, the usual one first.
_YEARS_OF_F = (3, 1, 2, 4, 5)


def read_bam(key: str, results: RObject) -> ModelOutput:
    fit = BamFit(key, results)
    _check_spawners(fit)
    _check_numbers_unit(fit)
    references = references_of(fit)
    structure = structure_of(fit, references)
    output = ModelOutput(key, name=fit.info("species"), last_year=fit.years[-1])
    if run_in := re.search(r"\b(?:19|20)\d\d\b", fit.info("date")):
        output.fitted_in = int(run_in[0])
    contents = output.contents
    contents.model, contents.plus_group, contents.structure = "BAM", True, structure
    contents.stock["framework"] = US.code
    contents.other[status_method.KIND.name] = {"": status_method.as_input(StatusMethod(_years_of_f(fit)))}
    contents.other |= plan_as_inputs(_forecast_start(fit), structure)
    _add_stock(output, fit, structure)
    _add_catches(output, fit, structure)
    output.guess_fbar()
    add_points(output, fit, references)
    _add_scenarios(output, structure, references)
    record_convergence(output, Convergence(gradient=results["like"].named_numbers().get("gradient.max")))
    _tell_of_units(output, fit, structure)
    _tell_of_recruitment(output, fit, structure.benchmark)
    return output


def _check_spawners(fit: BamFit) -> None:
    """The first year is left out, as BAM starts it from an equilibrium with another mortality."""
    at_spawning = fit.table("N.age") * np.exp(-fit.table("Z.age") * fit.spawning_time)
    ssb = (at_spawning * fit.spawning_by_year).sum(axis=1) / FISH_IN_A_THOUSAND
    gaps = np.abs(ssb / fit.series("SSB") - 1)[1:]
    if not (gaps <= _AGREES).all():
        year = fit.years[1 + int(np.argmax(gaps))]
        raise InputError(
            f"The SSB of {fit.key} does not follow from its numbers at age and its spawning output at age (reprod): "
            f"they differ by {gaps.max():.0%} in {year}. This version of BAM uses something that is not read. Export "
            "its results as tables by year and age, and import those.",
            code="ssb-mismatch",
            quantity="ssb",
            year=year,
        )


def _check_numbers_unit(fit: BamFit) -> None:
    unit = fit.info("units.naa") or fit.info("units.numbers")
    if re.search(r"\d|thousand|illion", unit, re.IGNORECASE):
        raise InputError(
            f"{fit.key} counts in “{unit}”. Only fits of BAM that count single fish can be read.",
            code="unknown-unit",
            quantity="stock_n",
        )


def _years_of_f(fit: BamFit) -> int:
    """The count of last years whose geometric mean of F gives the model's own ratio to Fmsy."""
    f = fit.series("F.full")
    stated = fit.parms.get("Fend.Fmsy.mean", math.nan) * fit.parms.get("Fmsy", math.nan)
    fitting = (count for count in _YEARS_OF_F if math.isclose(f[-count:].prod() ** (1 / count), stated, rel_tol=1e-4))
    return next(fitting, _YEARS_OF_F[0])


def _forecast_start(fit: BamFit) -> ForecastPlan:
    """The survivors of the last year. BAM's file holds no forecast, and next year's recruits are still to come."""
    numbers = fit.table("N.age")[-1] / FISH_IN_A_THOUSAND
    survivors = one_year_older(numbers, np.exp(-fit.table("Z.age")[-1]), plus_group=True, recruits=np.nan)
    return ForecastPlan(fit.years[-1] + 1, survivors[None])


def _add_stock(output: ModelOutput, fit: BamFit, structure: Structure) -> None:
    ages, years, f = fit.ages, fit.years, fit.table("F.age")
    output.add_table("f", ages, years, f)
    output.add_table("stock_n", ages, years, fit.table("N.age") / FISH_IN_A_THOUSAND, "thousands")
    output.add_table("stock_wt", ages, years, np.broadcast_to(fit.stock_weight, f.shape), "kg")
    m = fit.table("Z.age") - f
    by_year: dict[str, Array | float] = {
        # The difference has only the figures of Z.
        "m": fit.m if np.allclose(m, fit.m, rtol=0, atol=1e-5) else m,
        "mat": _mature_females(fit) if structure.in_eggs else (fit.spawning_by_year / fit.stock_weight).round(5),
        "m_spwn": fit.spawning_time,
        "f_spwn": fit.spawning_time,
    }
    for name, values in by_year.items():
        output.add_table(name, ages, years, np.broadcast_to(values, f.shape))
    output.add_series(SPAWNING_OUTPUT if structure.in_eggs else "ssb", years, fit.series("SSB"))
    output.add_series("recruits", years, fit.series("recruits") / FISH_IN_A_THOUSAND, "thousands")
    output.add_series("fbar", years, fit.series("F.full"))


def _mature_females(fit: BamFit) -> Array:
    """As a share of all the fish of each age. It is blank where the fit does not give it."""
    female, mature = fit.at_age(r"prop\.fem.*"), fit.at_age(r"mat\.fem.*")
    return np.full(len(fit.ages), np.nan) if female is None or mature is None else female * mature


def _add_catches(output: ModelOutput, fit: BamFit, structure: Structure) -> None:
    """The catches that the model predicts. Its tables of their weights hold totals, and not the weight of a fish."""
    n, f, z = fit.table("N.age") / FISH_IN_A_THOUSAND, fit.table("F.age"), fit.table("Z.age")
    dead, fleet = caught(f, n, z), structure.fleets[0]
    totals = {name: table.array[: len(n)] for name, table in fit.results["CLD.est.mats"].items() if ".total" in name}
    tonnes = TONNES_IN["mt" if fit.results["t.series"]["total.L.mt"] else "klb"]

    def weight_of(part: str, otherwise: Array) -> Array:
        numbers, weight = (totals.get(f"{part}{what}.total", np.zeros_like(n)) for what in "nw")
        return np.where(numbers > 0, weight * tonnes * FISH_IN_A_THOUSAND / numbers, otherwise[0, 0])

    landings_wt, discards_wt = weight_of("L", fleet.landings_wt), weight_of("D", fleet.discards_wt)
    tables = {"catch_n": dead, "catch_wt": landings_wt}
    if "Dn.total" in totals:
        landed = totals["Ln.total"] / FISH_IN_A_THOUSAND
        discarded = totals["Dn.total"] / FISH_IN_A_THOUSAND
        if not np.allclose((landed + discarded).sum(axis=1), dead.sum(axis=1), rtol=_AGREES):
            discarded = np.maximum(dead - landed, 0)
            output.notify(
                f"The landings and discards of {fit.key} do not add up to the catch that its F gives. The discards "
                "here are that catch minus the landings.",
                "discards-from-f",
                quantity="discards_n",
            )
        tables |= {
            "landings_n": landed,
            "landings_wt": landings_wt,
            "discards_n": discarded,
            "discards_wt": discards_wt,
        }
        tables["catch_wt"] = mean_over_fleets(np.array([landings_wt, discards_wt]), np.array([landed, discarded]))
    for name, values in tables.items():
        output.add_table(name, fit.ages, fit.years, values)
    output.add_series("catch", fit.years, (dead * tables["catch_wt"]).sum(axis=1))


def _add_scenarios(output: ModelOutput, structure: Structure, references: list[Reference]) -> None:
    """So that the analyses give the model's own numbers as they stand."""
    own = [reference.spr for reference in references if reference.spr and not reference.is_bound]
    output.contents.scenarios["per-recruit", "base"] = {"spr": sorted({*own, *_USUAL_SPR})}
    if structure.benchmark.has_curve:
        output.contents.scenarios["msy", "base"] = structure.benchmark.curve_settings


def _tell_of_recruitment(output: ModelOutput, fit: BamFit, benchmark: Benchmark) -> None:
    if not benchmark.has_curve:
        output.warn(
            f"The recruitment curve of {fit.key} ({benchmark.curve}) is not one that is known here. Its per-recruit "
            "reference points can be recalculated, but not its MSY.",
            "unverified-recruitment-curve",
            name=benchmark.curve,
        )
        return
    own = f"an R0 of {fit.parms['R0'] / FISH_IN_A_THOUSAND:,.6g} thousand"
    here = f"an R0 of {benchmark.r0:,.6g} thousand"
    if benchmark.steepness:
        own += f" and a steepness of {fit.parms['BH.steep']:.4g}"
        here += f" and a steepness of {benchmark.steepness:.4g}"
    if own != here:
        output.notify(
            f"{fit.key} has {own} for the median recruits. Its reference points are based on the mean recruits, so "
            f"the analyses here have {here}.",
            "bias-corrected-curve",
            quantity="recruits",
        )


def _tell_of_units(output: ModelOutput, fit: BamFit, structure: Structure) -> None:
    gutted = " They are gutted weights, as the model’s are." if "gut" in fit.info("units.landings").lower() else ""
    output.notify(
        f"The catches and MSY of {fit.key} are converted to tonnes: 1,000 lb is {TONNES_IN['klb']:.6f} t.{gutted} Its "
        "MSY is landings, and its F is the highest F at age.",
        "units-converted",
        quantity="catch",
    )
    if structure.in_eggs:
        output.notify(
            f"Spawning output is not a biomass of fish, and keeps the model’s unit: "
            f"{fit.info('units.ssb') or 'it states none'}. The yearly tables give the biomass of mature "
            "females instead.",
            "spawning-output",
            quantity=SPAWNING_OUTPUT,
        )
