"""AGEPRO's Gulf of Maine haddock as an assessment, with the settings of its five scenarios."""

import json

import numpy as np

from simulations.data.tables import AgeTable
from simulations.inputs import Inputs, StartDraws

FOLDER = ("forecasts", "agepro-gulf-of-maine-haddock")
AGES = range(1, 10)
SCENARIOS = {
    "constant_f": {"f": 0.3},
    "rebuild": {"target_biomass": 11000, "target_year": 2020, "probability": 0.75},
    "pstar": {"f": 0.2, "fmsy": 0.35, "ofl_year": 2018},
    "two_stage": {"f": 0.3, "recruitment": "two-stage", "cutoff": 9000},
    "hinge": {"f": 0.3, "recruitment": "hinge", "cutoff": 9000},
}


def haddock(folder):
    """The inputs, and the settings that all scenarios share. Fbar is the F of age 8, where selectivity is 1."""
    at_age = np.genfromtxt(folder / "inputs.csv", delimiter=",", names=True)
    draws = np.loadtxt(folder / "start_numbers.csv", delimiter=",", skiprows=1)
    years, recruits = np.loadtxt(folder / "recruits.csv", delimiter=",", skiprows=1).T
    about = json.loads((folder / "meta.json").read_text(encoding="utf-8"))["assumptions"]

    # AGEPRO's file has no past SSB. This one is below 9,000 t before just the 17 weakest year classes, as its
    # two-stage scenario has it.
    numbers = np.tile(np.median(draws, axis=0), (len(years) + 2, 1))
    numbers[:-2, 1:] *= np.where(recruits < np.median(recruits), 0.5, 2)[:, None]
    numbers[1:-1, 0] = recruits
    tables = {name: AgeTable.of(AGES, at_age[name]) for name in ("stock_wt", "catch_wt", "m", "mat")}
    tables |= {name: AgeTable.of(AGES, [about[name]] * 9) for name in ("m_spwn", "f_spwn")}
    tables["stock_n"] = AgeTable.of(AGES, numbers, [years[0] - 1, *years, 2014])
    tables["f"] = AgeTable.of(AGES, [0.2 * at_age["selectivity"]] * 38, range(1976, 2014))
    settings = {
        f"cv_{name}": at_age[f"{name}_cv"].tolist() for name in ("stock_wt", "catch_wt", "m", "mat", "selectivity")
    }
    settings |= {"intermediate_catch": about["catch_2014"], "horizon": 6, "paths": 10_000, "blim": 0}
    settings |= {"recruitment": "empirical", "recruit_years": f"{years[0]:.0f}-{years[-1]:.0f}"}
    return Inputs(tables, fbar=(8, 8), start_draws=StartDraws.of(2014, AGES, draws)), settings
