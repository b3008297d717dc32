"""The small report with a forecast of four years, from a plain simulation of the equations of Stock Synthesis.

The limit F is that of the SPR target. The ramp is "on catch" and the buffers are on F. The trawl's landings of the
first year are fixed, and the long line takes nothing then.
"""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.optimize import brentq

from tests.assessments.readers.formats import small_report
from tests.assessments.readers.formats.small_report import R0, SEXES, STEEPNESS, own_points, structure_in
from tests.simulations.small_structures import one_year, settled

YEARS = range(2013, 2017)
TOP, BOTTOM = 0.6, 0.1
BUFFERS = dict(zip(YEARS, (1.0, 0.9, 0.85, 0.8), strict=True))
TRAWL_LANDINGS = (90.0, 60.0)

FORECAST_SS = f"""#V3.30.20.00
1 # Benchmarks
2 # MSY
0.45 # SPR target
0.4 # Biomass target
0 0 0 0 -1 0 0 0 0 0
1
1 # Forecast at the SPR target
4 # years
0.2
0 0 -1 0 -999 0
0
1 # Control rule
{TOP}
{BOTTOM}
-1 # Buffers
2013 1
2014 0.9
2015 0.85
2016 0.8
-9999 0
3 3 0 1 0
2050 # First year of allocations
0 0 1999 2002
1
2 # Basis of catches
-9999 -1
-9999 -1
-9999 -1 # Groups
3 # Fixed catches are retained
2013 1 1 {TRAWL_LANDINGS[0]}
2013 2 1 {TRAWL_LANDINGS[1]}
2013 1 3 0
2013 2 3 0
-9999 1 1 0
999
"""


def _row(*cells):
    return small_report._row(*cells)


def fishing(f):
    """The structure whose fleets have these Fs (fleets x seasons) at an effort of 1."""
    structure = structure_in(2012)
    return replace(
        structure, fleets=tuple(replace(fleet, shares=own) for fleet, own in zip(structure.fleets, f, strict=True))
    )


@cache
def limit_f():
    structure = structure_in(2012)

    def spawning(effort):
        return (settled(structure, effort)[0] * structure.spawning).sum()

    wanted = 0.45 * spawning(0)
    return brentq(lambda effort: spawning(effort) - wanted, 0, 3, xtol=1e-9) * np.array(
        [f.shares for f in structure.fleets]
    )


@cache
def start():
    structure, numbers = structure_in(2012), small_report.history()[2012][0]
    survivors = numbers[:, 0] * (np.arange(numbers.shape[-1]) > 0)
    return one_year(structure, survivors, small_report.effort_in(2012), small_report.history()[2012][3])[2]


def _fixed_f(survivors, recruits):
    f = np.zeros((2, 2))
    for season, landings in enumerate(TRAWL_LANDINGS):

        def excess(trial, season=season, landings=landings):
            f[0, season] = trial
            return one_year(fishing(f), survivors, 1, recruits)[1][0, 1, :, season].sum() - landings

        f[0, season] = brentq(excess, 0, 5, xtol=1e-12)
    return f


@cache
def forecast():
    """By year: SSB, recruits, the rule's factor, and the Fs, numbers and catches at the limit and under the rule."""
    survivors, b0, years = start(), own_points()["SSB_Virgin"], {}
    for year in YEARS:
        ssb = (survivors * structure_in(2012).spawning[:, 0]).sum()
        recruits = R0 * 4 * STEEPNESS * (ssb + 0.1) / (b0 * (1 - STEEPNESS) + (ssb + 0.1) * (5 * STEEPNESS - 1))
        depletion = ssb / b0
        assert BOTTOM < depletion < TOP
        factor = BUFFERS[year] * (0.0001 + 0.9999 * TOP / depletion * (depletion - BOTTOM) / (TOP - BOTTOM))
        f = _fixed_f(survivors, recruits) if year == YEARS[0] else limit_f() * factor
        at_limit = one_year(fishing(limit_f()), survivors, 1, recruits)[1]
        numbers, catches, survivors = one_year(fishing(f), survivors, 1, recruits)
        years[year] = {"ssb": ssb, "recruits": recruits, "factor": factor, "f": f, "numbers": numbers}
        years[year] |= {
            "catches": catches,
            "at_limit": at_limit,
            "ofl": at_limit[:, 2].sum(),
            "catch": catches[:, 2].sum(),
        }
    return years


def _fleet_columns(catches, fleet, season):
    dead, landed, weight = catches[fleet, :, :, season].sum(axis=(1, 2))
    return [weight, weight, landed, dead, dead, dead]


def _report_changes():
    derived, series, at_age = [], [], []
    for year, own in forecast().items():
        derived += [_row(f"SSB_{year}", own["ssb"], 0), _row(f"Recr_{year}", own["recruits"], 0)]
        for season in range(2):
            cells = [[*_fleet_columns(own["catches"], fleet, season), own["f"][fleet, season]] for fleet in range(2)]
            series.append(_row(1, year, "FORE", season + 1, 0, 0, "_" if season else own["ssb"], 0, *cells))
            for morph, sex in enumerate(SEXES):
                at_age.append(
                    _row(1, 1, sex, 1, morph + 1, year, season + 1, year, "B FORE", own["numbers"][morph, season])
                )
    followers = ("\n\nEXPLOITATION report", "\n\nSPAWN_RECRUIT report", "\n\nNUMBERS_AT_LENGTH report")
    for follower, lines in zip(followers, (derived, series, at_age), strict=True):
        yield from (follower, "\n" + "\n".join(lines) + follower)


def forecast_report():
    lines = [
        "THIS FORECAST FOR PURPOSES OF STD REPORTING\n1:  Forecast_using_Fspr\nAnnual_Forecast_Fmult: 1",
        "2:_Caps_&_Alloc_use_dead_catchbio\nseas seas_dur  trawl line",
        *(_row(season + 1, length, limit_f()[:, season] * length) for season, length in enumerate((0.4, 0.6))),
        f"#\nN_forecast_yrs: 4\nOY_Control_Rule  Inflection: {TOP} Intercept: {BOTTOM} Scale: 1; Policy (1): ramp",
        "FORECAST:_With_F=Fabc;_With_Input_Catches\npop year ABC_Loop season Ramp&Buffer",
    ]
    for year, own in forecast().items():
        for loop in (1, 2, 3):
            catches, f = (own["at_limit"], limit_f()) if loop == 1 else (own["catches"], own["f"])
            for season, length in enumerate((0.4, 0.6)):
                flag = "C" if year == YEARS[0] else "R"
                fleets = [_row(_fleet_columns(catches, n, season), f[n, season] * length, flag) for n in range(2)]
                ssb = 0 if season else own["ssb"]
                lines.append(
                    _row(1, year, loop, season + 1, own["factor"] if loop > 1 else 1, 0, 0, ssb, 0, 0, *fleets)
                )
    return small_report.forecast_report() + "\n".join(lines) + "\n"


def run_folder(*names):
    """The report, with those of its forecast files that are named."""
    files = small_report.run_folder(*_report_changes())
    beside = {"Forecast-report.sso": forecast_report(), "forecast.ss": FORECAST_SS}
    # The report alone cannot say what the benchmark's shares are.
    return files | {name: beside[name] for name in names}
