"""A Report.sso of our own making for an invented stock with two areas, Pope's F, a bycatch fleet and a rising M."""

from dataclasses import replace
from functools import cache

import numpy as np

from simulations.data.basis import Basis
from tests.assessments.readers.formats.small_report import SEXES, _row
from tests.simulations.small_structures import (
    AGES,
    SEASONS,
    in_two_areas,
    one_year,
    settled,
    small_structure,
    with_bycatch,
)

YEARS, BENCHMARK_YEAR, R0, EFFORT = range(2001, 2005), 1998, 1000, 0.6
STOCK = in_two_areas(with_bycatch(small_structure(pope=True, basis=Basis("biomass", 1))))
_AGES = " ".join(map(str, AGES))
_MORPHS = range(3)
_FLEET_AREAS = (1, 2, 2)


def stock_in(year):
    """M is lower at first. The benchmark is that of the last year."""
    return replace(STOCK, m=STOCK.m * 0.8) if BENCHMARK_YEAR < year < YEARS[-1] else STOCK


def unfished(stock):
    return settled(replace(stock, fleets=stock.fleets[:2]), 0, R0)


@cache
def history():
    """Numbers and catches by year, with the virgin stock under 1999."""
    numbers, _, start = unfished(stock_in(1999))
    years = {1999: (numbers, np.zeros((3, 3, *STOCK.shape)))}
    for year in YEARS:
        numbers, catches, start = one_year(stock_in(year), start, EFFORT, R0)
        years[year] = numbers, catches
    return years


@cache
def own_points():
    """With constant recruits. The model is taken to have set its Fmsy to the F at its SPR target."""
    numbers, catches, _ = settled(STOCK, EFFORT, R0)
    dead, ssb = catches[:, 2].sum(), (numbers * STOCK.spawning).sum()
    at_target = {"annF": dead / (numbers * STOCK.stock_wt)[:, 0, 1:].sum(), "SSB": ssb, "Dead_Catch": dead}
    return {f"{name}_{point}": value for name, value in at_target.items() for point in ("SPR", "MSY")} | {
        "SSB_unfished": (unfished(STOCK)[0] * STOCK.spawning).sum(),
        "SSB_Virgin": (history()[1999][0] * STOCK.spawning).sum(),
        "Recr_unfished": R0,
        "Recr_Virgin": R0,
    }


def _places():
    """The area, the report's morph, the season, and the position among the structure's morphs."""
    return [(area, morph + 1, s, 3 * (area - 1) + morph) for area in (1, 2) for morph in _MORPHS for s in (0, 1)]


def _time_series():
    columns = ("sel(B)", "dead(B)", "retain(B)", "sel(N)", "dead(N)", "retain(N)", "Hrate")
    yield "TIME_SERIES report:16  BioSmry_age:_1  Pope's_approx"
    yield _row(
        "Area Yr Era Seas Bio_all Bio_smry SpawnBio Recruit_0", [f"{c}:_{n}" for n in (1, 2, 3) for c in columns]
    )
    for year, (numbers, catches) in history().items():
        for area, season in ((1, 0), (1, 1), (2, 0), (2, 1)):
            here, cells = slice(3 * area - 3, 3 * area), []
            for fleet, fleet_area, caught in zip(STOCK.fleets, _FLEET_AREAS, catches, strict=True):
                dead, landed, weight = caught[:, here, season].sum(axis=(1, 2))
                kept = (caught[1] / fleet.landings_wt)[here, season].sum()
                f = EFFORT * fleet.shares if fleet.fixed_f is None else fleet.fixed_f
                rate = f[season] * SEASONS[season] * (year in YEARS)
                cells += [weight, weight, landed, dead, dead, kept, rate] if fleet_area == area else ["_"] * 7
            biomass = (numbers * STOCK.stock_wt)[here, season]
            ssb = "_" if season else (numbers * STOCK.spawning)[here].sum()
            born = R0 * (0.8, 0.2)[season] * (area == 1)
            era = "TIME" if year in YEARS else "VIRG"
            yield _row(area, year, era, season + 1, biomass.sum(), biomass[:, 1:].sum(), ssb, born, *cells)


def _selectivity():
    yield from ("AGE_SELEX report:32", f"Factor Fleet Yr Seas Sex Morph Label {_AGES}")
    for number, fleet in enumerate(STOCK.fleets, 1):
        landed_wt, lost = fleet.landed * fleet.landings_wt, fleet.dead_discards
        caught_wt = landed_wt + (fleet.selectivity - fleet.landed) * fleet.discards_wt
        factors = {"Asel2": fleet.selectivity, "bodywt": caught_wt / np.maximum(fleet.selectivity, 1e-300)}
        factors |= {"sel_nums": fleet.selectivity, "sel*ret_nums": fleet.landed, "dead_nums": fleet.landed + lost}
        factors |= {"sel*wt": caught_wt, "sel*ret*wt": landed_wt, "dead*wt": landed_wt + lost * fleet.discards_wt}
        for name, values in factors.items():
            for area, morph, season, index in _places():
                if area == _FLEET_AREAS[number - 1]:
                    place = season + 1, SEXES[morph - 1], morph, "x"
                    yield _row(name, number, BENCHMARK_YEAR, *place, values[index, season])
    for year in (BENCHMARK_YEAR, *YEARS):
        yield from (_row("Fecund NA", year, 1, 1, morph + 1, "x", STOCK.spawning[morph, 0]) for morph in (0, 2))


def _by_morph(heading, values_by_year):
    yield from ("", heading, f"Area Bio_Pattern Sex Settlement Platoon Morph Yr Seas Beg/Mid Era {_AGES}")
    for year, values in values_by_year.items():
        for area, morph, season, index in _places():
            place = area, 1, SEXES[morph - 1], STOCK.morphs[index].season, 1, morph, year, season + 1
            yield _row(*place, "B", "TIME" if year in YEARS else "VIRG", values[index, season])


def _catch_and_movement():
    yield from ("", "CATCH_AT_AGE report:40", f"Area Fleet Type Morph Yr Seas {_AGES}")
    for year in YEARS:
        for number, caught in enumerate(history()[year][1], 1):
            for area, morph, season, index in _places():
                yield _row(area, number, "dead", morph, year, season + 1, caught[0, index, season])
    yield from ("", "MOVEMENT report:13", f"Seas GP Source_area Dest_area minage maxage {_AGES}")
    for season, source, destination in np.ndindex(2, 2, 2):
        yield _row(
            season + 1, 1, source + 1, destination + 1, 0, 8, STOCK.movement[season, :, 3 * source, 3 * destination]
        )


@cache
def report():
    """It is a brief report, whose weights are to be had only from its biomass at age."""
    numbers = {year: values for year, (values, _) in history().items()}
    lines = [
        "#V3.30.20.00;_safe;_Stock_Synthesis",
        "DEFINITIONS report:1\nSeason_Durations:  0.4 0.6\n",
        "PARAMETERS report:5\nNum Label Value\n1 Eggs/kg_inter_Fem_GP_1 1\n2 Eggs/kg_slope_wt_Fem_GP_1 0",
        "3 MoveParm_A_seas_1_GP_1from_1to_2 -2\n4 SR_LN(R0) 6.9\n5 SR_SCAA_null 0\n",
        "DERIVED_QUANTITIES report:6\nF_report_basis: _abs_F;_with_F=Exploit(bio)\nLabel Value  StdDev",
        *(_row(label, value, 0) for label, value in own_points().items()),
        "\nEXPLOITATION report:14\nInfo: F_Method:=1;.Pope's_approx\nYr Seas Seas_dur F_std trawl line shrimp",
        "FleetType: _ _ _ Catch Catch Bycatch\n",
        *_time_series(),
        "\nSPAWN_RECRUIT report:19  Function: 4\nBenchmark_years: 2004 2004 2004 2004 2004 2004 2001 2004\n",
        *_selectivity(),
        *_by_morph("NUMBERS_AT_AGE report:35", numbers),
        *_by_morph("BIOMASS_AT_AGE report:36", {year: values * STOCK.stock_wt for year, values in numbers.items()}),
        *_by_morph("Natural_Mortality report:43", {year: stock_in(year).m for year in (BENCHMARK_YEAR, *YEARS)}),
        *_catch_and_movement(),
    ]
    return "\n".join([*lines, ""])
