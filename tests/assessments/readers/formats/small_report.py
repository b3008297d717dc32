"""A small Report.sso of our own making, laid out as Stock Synthesis does, from a simulation of an invented stock."""

from functools import cache

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from simulations.population.structured.changes import with_shares
from tests.simulations.small_structures import AGES, SEASONS, one_year, settled, small_structure

YEARS = range(2001, 2013)
R0, STEEPNESS = 1000, 0.7
SEXES = (1, 2, 1)
STARTED = "Mon Jan  1 10:00:00 2024"
_AGES = " ".join(map(str, AGES))


def structure_in(year):
    """The trawl's share falls, and the benchmark is that of the last two years."""
    return with_shares(small_structure(), np.array([0.9, 0.1] if year < 2011 else [0.4, 0.6]))


def effort_in(year):
    return 0.2 + 0.03 * (year - YEARS[0])


def _row(*cells):
    return " ".join(
        cell if isinstance(cell, str) else f"{cell:.6g}" for each in cells for cell in np.ravel([each]).tolist()
    )


def _cells(structure):
    return [(morph, season) for morph in range(len(structure.morphs)) for season in range(len(SEASONS))]


@cache
def own_points():
    """By brute force. F is dead catch over the biomass of age 1 and older."""
    structure = structure_in(YEARS[-1])

    def state(effort):
        numbers, catches, _ = settled(structure, effort)
        phi = (numbers * structure.spawning).sum()
        recruits = R0 * (4 * STEEPNESS * phi - (1 - STEEPNESS) * phi0) / ((5 * STEEPNESS - 1) * phi)
        dead = catches[:, 2].sum()
        return dead / (numbers * structure.stock_wt)[:, 0, 1:].sum(), recruits * phi, recruits * dead, phi / phi0

    phi0 = (settled(structure, 0)[0] * structure.spawning).sum()
    at_spr = state(brentq(lambda effort: state(effort)[3] - 0.45, 0, 3, xtol=1e-7))
    at_msy = state(minimize_scalar(lambda effort: -state(effort)[2], bounds=(0.1, 2), options={"xatol": 1e-6}).x)
    labels = ("annF_{}", "SSB_{}", "Dead_Catch_{}")
    found = {
        label.format(name): value
        for name, at in (("SPR", at_spr), ("MSY", at_msy))
        for label, value in zip(labels, at, strict=False)
    }
    return found | {"SSB_unfished": R0 * phi0, "SSB_Virgin": R0 * phi0, "Recr_unfished": R0, "Recr_Virgin": R0}


@cache
def history():
    """By year: numbers, catches, SSB, recruits and F."""
    structure, years = small_structure(), {}
    numbers, catches, start = settled(structure, 0, R0)
    years[1999] = numbers, catches, (numbers * structure.spawning).sum(), R0, 0
    for year in YEARS:
        recruits = R0 * np.exp(0.3 * np.sin(year))
        numbers, catches, start = one_year(structure_in(year), start, effort_in(year), recruits)
        f = catches[:, 2].sum() / (numbers * structure.stock_wt)[:, 0, 1:].sum()
        years[year] = numbers, catches, (numbers * structure.spawning).sum(), recruits, f
    return years


def _time_series(structure):
    yield "TIME_SERIES report:16  BioSmry_age:_1  Continuous_F"
    columns = ("sel(B)", "dead(B)", "retain(B)", "sel(N)", "dead(N)", "retain(N)", "F")
    yield "Area Yr Era Seas Bio_all Bio_smry SpawnBio Recruit_0 " + " ".join(
        f"{c}:_{n}" for n in (1, 3) for c in columns
    )
    for year, (numbers, catches, ssb, recruits, _) in history().items():
        for season in range(2):
            biomass, cells = (numbers * structure.stock_wt)[:, season], []
            for fleet, caught in zip(structure_in(year).fleets, catches, strict=True):
                dead, landed, weight = caught[:, :, season].sum(axis=(1, 2))
                kept = (caught[1] / fleet.landings_wt)[:, season].sum()
                cells += [
                    weight,
                    weight,
                    landed,
                    dead,
                    dead,
                    kept,
                    effort_in(year) * fleet.shares[season] * (year > 2000),
                ]
            era = "TIME" if year > 2000 else "VIRG"
            born = recruits * (0.8, 0.2)[season]
            yield _row(
                1, year, era, season + 1, biomass.sum(), biomass[:, 1:].sum(), "_" if season else ssb, born, cells
            )


def _selectivity(structure):
    yield from ("AGE_SELEX report:32", "Asel_is_age_selectivity_alone", f"Factor Fleet Yr Seas Sex Morph Label {_AGES}")
    for number, fleet in zip((1, 3), structure.fleets, strict=True):
        discarded, lost = fleet.selectivity - fleet.landed, fleet.dead_discards
        landed_wt = fleet.landed * fleet.landings_wt
        caught_wt = landed_wt + discarded * fleet.discards_wt
        yearly = {"Asel2": fleet.selectivity, "bodywt": caught_wt / fleet.selectivity}
        once = {"sel_nums": fleet.selectivity, "sel*ret_nums": fleet.landed, "dead_nums": fleet.landed + lost}
        once |= {"sel*wt": caught_wt, "sel*ret*wt": landed_wt, "dead*wt": landed_wt + lost * fleet.discards_wt}
        for years, factors in (((1998, *YEARS), yearly), ((2013,), once)):
            for name, values in factors.items():
                for year in years:
                    for morph, season in _cells(structure):
                        yield _row(name, number, year, season + 1, SEXES[morph], morph + 1, "x", values[morph, season])
    for year in (1998, *YEARS):
        yield from (_row("Fecund NA", year, 1, 1, morph + 1, "x", structure.spawning[morph, 0]) for morph in (0, 2))


def _at_age(structure):
    yield from ("NUMBERS_AT_AGE report:35", f"Area Bio_Pattern Sex Platoon Morph Yr Seas Time Beg/Mid Era {_AGES}")
    for year, (numbers, *_) in history().items():
        for morph, season in _cells(structure):
            for when, share in (("B", 1), ("M", 0.9)):
                place = (
                    1,
                    1,
                    SEXES[morph],
                    1,
                    morph + 1,
                    year,
                    season + 1,
                    year,
                    when,
                    "TIME" if year > 2000 else "VIRG",
                )
                yield _row(*place, numbers[morph, season] * share)
    yield from ("", "NUMBERS_AT_LENGTH report:37", "Area Yr 10 20", "1 2001 5 6", "")
    yield from ("CATCH_AT_AGE report:40", f"Area Fleet Sex  XX XX Type Morph Yr Seas XX Era {_AGES}")
    for year in YEARS:
        for number, caught in zip((1, 3), history()[year][1], strict=True):
            for morph, season in _cells(structure):
                place = (1, number, SEXES[morph], "XX XX dead", morph + 1, year, season + 1, "XX TIME")
                yield _row(*place, caught[0, morph, season])
    yield from ("", "Biology_at_age_in_endyr report:47", "Seas Morph int_Age M Wt_Beg Len_Mat Age_Mat")
    for morph, season in _cells(structure):
        for age in AGES:
            place = morph, season, age
            yield _row(season + 1, morph + 1, age, structure.m[place], structure.stock_wt[place], age / 8, 1)


@cache
def report():
    structure, points = small_structure(), own_points()
    lines = [
        "#V3.30.20.00;_safe;_Stock_Synthesis",
        f"StartTime: {STARTED}",
        "#_KeyWords_of_tables_available_in_report_sso\nY DEFINITIONS report:1\nY TIME_SERIES report:16\n",
        "DEFINITIONS report:1\nN_seasons: 2\nSeason_Durations:  0.4 0.6\nSpawn_timing_in_season: 0\nN_platoons: 1\n",
        "PARAMETERS report:5\nNum Label Value\n1 NatM_uniform_Fem_GP_1 0.2",
        f"2 Eggs/kg_inter_Fem_GP_1 1\n3 Eggs/kg_slope_wt_Fem_GP_1 0\n4 SR_BH_steep {STEEPNESS}\n",
        "DERIVED_QUANTITIES report:6\nSPR_report_basis: 1-SPR\nF_report_basis: (F)/(Fmsy);_with_F=Exploit(bio)",
        "Label Value  StdDev",
        *(_row(label, value, 0) for label, value in points.items()),
    ]
    for year in YEARS:
        ssb, recruits, f = history()[year][2:]
        lines += [_row(f"SSB_{year}", ssb, ssb / 10), _row(f"Recr_{year}", recruits, 50)]
        lines.append(_row(f"F_{year}", f / points["annF_MSY"], 0.01))
    lines += ["", "EXPLOITATION report:14", "Info: F_Method:=3;.Continuous_F", "Yr Seas Seas_dur F_std trawl line"]
    lines += ["FleetType: _ _ _ Catch Catch", "", *_time_series(structure), "", "SPAWN_RECRUIT report:19  Function: 3"]
    return "\n".join([*lines, "", *_selectivity(structure), "", *_at_age(structure), ""])


def forecast_report():
    trawl, line = (fleet.shares for fleet in structure_in(YEARS[-1]).fleets)
    rows = "\n".join(" " + _row(trawl[season], 0, line[season]) for season in range(2))
    return f"#V3.30.20.00;_safe\n{STARTED}\nBmark_relF(by_fleet_&seas)\n{rows}\n#\nSPR_target 0.45\n"


def run_folder(*changes):
    """The files, with each old text of the report replaced by the new one after it."""
    text = report()
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return {"Report.sso": text, "Forecast-report.sso": forecast_report(), "data.ss": "1 2 3\n4 5 6\n"}
