"""A fit of BAM as a structure of one sex, season and fleet: the stock on which its reference points rest."""

from dataclasses import replace

import numpy as np

from assessments.readers.formats.bam.fit import FISH_IN_A_THOUSAND, BamFit
from assessments.readers.formats.bam.points import Reference, benchmark_points, judged_by
from simulations.data.basis import Basis
from simulations.data.benchmark import CONSTANT, Benchmark
from simulations.data.precision import to_figures
from simulations.data.structure import Fleet, Morph, Structure
from simulations.data.tables import Array
from simulations.errors import InputError
from simulations.population.recruitment.curves import RecruitmentCurve
from simulations.population.structured.cells import cells_of


def structure_of(fit: BamFit, references: list[Reference]) -> Structure:
    landed, discarded = fit.selectivity("L"), fit.selectivity("D")
    dead = landed + discarded
    landings_wt = fit.weight(r"\w*wgt\.wgted\.L")
    if landings_wt is None:
        raise fit.lacks("weight of the landings in a.series")
    discards_wt = fit.weight(r"\w*wgt\.wgted\.D")

    def cells(values: Array | float) -> Array:
        return np.broadcast_to(values, (1, 1, len(fit.ages)))

    fleet = Fleet(
        "All fleets",
        shares=np.ones(1),
        selectivity=cells(dead),
        retained=cells(np.where(dead > 0, landed / dead, 1.0)),
        # BAM's discards are only those that die.
        discard_mortality=cells(1.0),
        landings_wt=cells(landings_wt),
        discards_wt=cells(fit.stock_weight if discards_wt is None else discards_wt),
    )
    structure = Structure(
        ages=tuple(fit.ages),
        seasons=(1.0,),
        morphs=(Morph("Both sexes", 1, 1.0),),
        m=cells(fit.m),
        stock_wt=cells(fit.stock_weight),
        spawning=cells(fit.spawning),
        m_spwn=cells(fit.spawning_time),
        f_spwn=cells(fit.spawning_time),
        fleets=(fleet,),
        basis=Basis("highest"),
        spawning_unit=fit.spawning_unit,
        origin="BAM",
    ).rounded()
    if faults := structure.faults():
        raise InputError(faults[0].reworded(f"{fit.key}: {faults[0]}."))
    chosen, _ = judged_by(fit, references)
    grid = fit.results["pr.series"]["F.spr"].numbers
    benchmark = replace(
        _recruitment(fit, structure),
        spr=chosen.spr if chosen else None,
        points=benchmark_points(references),
        fingerprint=structure.fingerprint,
        yield_of="landings",
        f_step=_tidy(np.diff(grid).max()) if grid.size > 1 else None,
    )
    return replace(structure, benchmark=benchmark)


def _recruitment(fit: BamFit, structure: Structure) -> Benchmark:
    """The curve of the mean recruits, on which BAM's points rest. Its own parameters are those of the median."""
    parms, named = fit.parms, fit.info("rec.model")
    r0 = parms.get("R0", 0) / FISH_IN_A_THOUSAND
    if named.lower() == "mean" and r0 > 0:
        return Benchmark(r0=_tidy(r0 * parms.get("Mean.biascorr", 1.0)), curve=CONSTANT)
    if named.lower() != "bh-steep" or not (r0 > 0 and 0.2 < parms.get("BH.steep", 0) <= 1):
        return Benchmark(curve=f"BAM’s {named or 'unnamed curve'}")
    phi0 = cells_of(structure, Basis("highest")).cohort.spr(np.zeros((1, 1))).item()
    # The curve may rest on the spawning output of another year than the last.
    phi0_of_curve = parms["BH.Phi0"] * FISH_IN_A_THOUSAND if "BH.Phi0" in parms else phi0
    median = RecruitmentCurve.from_steepness(parms["BH.steep"], r0, phi0_of_curve)
    mean = replace(median, a=median.a * parms.get("BH.biascorr", 1.0))
    b0 = mean.equilibrium_ssb(phi0).item()
    return Benchmark(steepness=_tidy(mean.recruits(0.2 * b0).item() * phi0 / b0), r0=_tidy(b0 / phi0))


def _tidy(value: float) -> float:
    return to_figures(value, 7)
