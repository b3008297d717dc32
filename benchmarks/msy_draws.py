"""Reference points of North Sea plaice (ple4) for 1,000 draws of M, beside FLBRP's `brp`, on one core.

Run as ``python -m benchmarks.msy_draws``. Both get the same Beverton-Holt curve and the same multipliers of M, and
only the solving is timed. The goal is at least 50 times FLBRP's speed.
"""

import argparse
import os
import shutil
import subprocess
import sys
import timeit
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from simulations.analyses.msy import ANALYSIS
from simulations.data.tables import Array
from simulations.population.biology.at_age import Biology
from simulations.population.biology.means import freeze_biology, mean_biology
from simulations.population.biology.settings import Averaging
from simulations.population.recruitment.curves import RecruitmentCurve
from simulations.population.reference_points.equilibrium import solve_equilibrium
from simulations.population.reference_points.per_recruit import solve_per_recruit
from simulations.population.reference_points.scan import COARSE_SCAN
from simulations.settings import unpack
from tests.shared_data import DATA, peer_inputs

CURVE = RecruitmentCurve("beverton-holt", 1263309.6166598434, 93994.851623533919)  # FLCore's fit
POINTS = ("Fmsy", "Fcrash", "F0.1", "Fmax", "F30%SPR", "MSY", "Bmsy", "B0")
# FLBRP solves the three per-recruit points more loosely than the rest: F30%SPR to about 1e-3.
AGREEMENT = [1e-4, 1e-4, 5e-3, 5e-3, 5e-3, 1e-4, 1e-4, 1e-4]
NO_FLBRP = 3

R_SCRIPT = f"""
if (!suppressMessages(require(FLBRP, quietly = TRUE))) quit(status = {NO_FLBRP})
data(ple4)
factors <- scan(file("stdin"), quiet = TRUE)
stock <- FLBRP(ple4, model = bevholt()$model, params = FLPar(a = {CURVE.a!r}, b = {CURVE.b!r}))
invisible(brp(stock))
stock <- propagate(stock, length(factors))
m(stock) <- m(stock) * FLQuant(rep(factors, each = dim(m(stock))[1]), dimnames = dimnames(m(stock)))
seconds <- system.time(solved <- brp(stock))[["elapsed"]]
x <- refpts(solved)@.Data
f <- t(x[c("msy", "crash", "f0.1", "fmax", "spr.30"), "harvest", ])
cat(sprintf("%.17g", c(seconds, f, x["msy", "yield", ], x["msy", "ssb", ], x["virgin", "ssb", ])))
"""


def solve(drawn: Biology) -> dict[str, Array]:
    """All that FLBRP solves, and the range of Fmsy besides."""
    per_recruit = solve_per_recruit(drawn, [30], scan=COARSE_SCAN)
    return per_recruit.values | solve_equilibrium(drawn, CURVE, scan=COARSE_SCAN).values


def flbrp(factors: Array) -> tuple[float, Array] | None:
    """FLBRP's seconds and its points x draws, or None where it is not installed."""
    if not (rscript := shutil.which("Rscript")):
        return None
    given = " ".join(map(repr, factors.tolist()))
    done = subprocess.run([rscript, "-e", R_SCRIPT], input=given, capture_output=True, text=True)
    if done.returncode == NO_FLBRP:
        return None
    if done.returncode:
        sys.exit(f"FLBRP failed:\n{done.stderr}")
    seconds, *values = map(float, done.stdout.replace("NA", "nan").split())
    return seconds, np.reshape(values, (len(POINTS), -1))


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    work()
    return float(np.median(timeit.repeat(work, number=1, repeat=repeats)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="30 draws, once")
    draws, repeats = (30, 1) if parser.parse_args().quick else (1000, 15)
    if not (DATA / "answers" / "ple4").exists():
        print("Skipped: the public test data ../shared/data/answers/ple4 is absent.")
        return
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})

    inputs, settings = peer_inputs("ple4"), {"years": 3}
    biology = mean_biology(freeze_biology(inputs, unpack(Averaging, settings)), unpack(Averaging, settings))
    factors = np.random.default_rng(1).lognormal(0, 0.2, draws)
    drawn = replace(biology, m=factors[:, None] * biology.m)
    times = {
        "Baranov, the same points": median_seconds(lambda: solve(drawn), repeats),
        "Baranov, a whole msy run with the fit bootstrapped": median_seconds(
            lambda: ANALYSIS.run(inputs, model="beverton-holt", draws=draws), repeats
        ),
    }
    peer = flbrp(factors)
    print(f"{draws} draws of ple4")
    for label, seconds in times.items():
        print(f"{label}: {1000 * seconds:.1f} ms" + (f", {peer[0] / seconds:.0f} times as fast" if peer else ""))
    if peer is None:
        print("FLBRP skipped: it is not installed in R.")
        return
    print(f"FLBRP brp: {1000 * peer[0]:.0f} ms")
    ours = solve(drawn)
    gaps = np.abs(np.array([ours[name] for name in POINTS]) / peer[1] - 1).max(axis=1)
    print(
        "Largest relative difference:", ", ".join(f"{name} {gap:.0e}" for name, gap in zip(POINTS, gaps, strict=True))
    )
    if not (gaps < AGREEMENT).all():
        sys.exit("The two differ by more than FLBRP's precision.")


if __name__ == "__main__":
    main()
