"""The cases of ../shared/data/evaluation as assessments, with the settings that their sources used."""

import csv
from dataclasses import dataclass, replace

import numpy as np

from simulations.analyses.evaluation.inputs import set_up_evaluation
from simulations.analyses.evaluation.settings import unpack_settings
from simulations.data.tables import AgeTable, Series
from simulations.inputs import Inputs, StartDraws
from simulations.random_paths.random_recruitment import CurveRecruitment
from tests.shared_data import shared
from tests.simulations.small_stocks import frozen_run

FRASYR = "frasyr-example"
COD = "cod-north-sea-2018"
_FRASYR_CURVE = (0.02886733, 51483.48)


def columns(case, file):
    records = list(csv.DictReader(shared("evaluation", case, file).read_text(encoding="utf-8").splitlines()))
    return {name: np.array([record[name] for record in records]) for name in records[0]}


def numbers(case, file):
    return {name: values.astype(float) for name, values in columns(case, file).items()}


def set_up(inputs, **settings):
    frozen, settings = frozen_run("evaluation", inputs, **settings)
    return set_up_evaluation(frozen, unpack_settings(settings))


def hockey_sticks(slopes, breakpoints, residuals=None):
    slopes = np.atleast_1d(slopes)
    parameters = np.array([slopes, np.atleast_1d(breakpoints), np.nan * slopes])
    return CurveRecruitment(np.full(len(slopes), "segmented"), parameters, *np.zeros((3, len(slopes))), residuals)


@dataclass(frozen=True)
class GivenDeviations:
    """A curve whose log errors (years x paths) are the peer's own."""

    curve: CurveRecruitment
    deviations: np.ndarray

    def draw(self, years, paths, rng):
        expected = self.curve.draw(years, paths, rng)
        return lambda index, ssb: expected(index, ssb) * np.exp(self.deviations[index])


def frasyr_case(beta=0.8, **settings):
    """The world and the rule of frasyr's example stock, on its own 200 paths of 2018 to 2030."""
    at_age, ages = numbers(FRASYR, "ages.csv"), range(4)
    tables = {name: AgeTable.of(ages, [at_age[column]]) for name, column in (("m", "m"), ("mat", "mat"))}
    tables |= {name: AgeTable.of(ages, [at_age["wt"]]) for name in ("stock_wt", "catch_wt")}
    tables |= {
        name: AgeTable.of(ages, [at_age[column]], [2017]) for name, column in (("f", "f_2017"), ("stock_n", "n_2017"))
    }
    usual = {"paths": 200, "horizon": 12, "start_cv": 0, "observation_sigma": 0, "recruitment": "constant"}
    setup = set_up(
        Inputs(tables, fbar=(0, 3)),
        **usual | {"assumed_recruits": "curve", "blim": 34471} | settings,
        rule=f"japan beta={beta} limit=34471 ban=5096",
        targets=at_age["f_msy"].mean(),
        triggers=34471,
    )
    curve = hockey_sticks(*_FRASYR_CURVE)
    deviations = np.array(list(numbers(FRASYR, "recruit_deviations.csv").values())[1:])
    world = setup.stock.world(curve, observation_sigma=0)
    return replace(world, model=replace(world.model, recruitment=GivenDeviations(curve, deviations))), setup.grid.cells[
        0
    ]


def cod_stock():
    """North Sea cod as one assessment: the first draw's history, and all ten draws of the numbers of 2018."""
    biology, draws, pairs = (numbers(COD, file) for file in ("biology.csv", "draws.csv", "pairs.csv"))
    ages, years = range(1, 7), range(2013, 2018)
    tables = {
        name: AgeTable.of(ages, biology[name].reshape(5, 6), years)
        for name in ("m", "mat", "stock_wt", "catch_wt", "f")
    }
    start = np.array([draws[f"n{age}"] for age in ages]).T
    tables["stock_n"] = AgeTable.of(ages, [np.exp(np.log(start).mean(axis=0))], [2018])
    recruit_years = np.unique(pairs["year"]).astype(int)
    ssb, recruits = (np.exp(np.log(pairs[name]).reshape(10, -1).mean(axis=0)) for name in ("ssb", "recruits"))
    series = {
        "ssb": Series.of((recruit_years - 1).tolist(), ssb),
        "recruits": Series.of(recruit_years.tolist(), recruits),
    }
    return Inputs(tables, series, fbar=(2, 4), start_draws=StartDraws(2018, tuple(ages), start))


COD_SETTINGS = {
    "years": 5,
    "intermediate_catch": 53058,
    "tac": 53058,
    "blim": 107000,
    "rule": "plan",
    "f_ceiling": 2,
    "lag": 1,
    "assumed_fishing": "status-quo",
    "recruit_years": "1998-2017",
    "models": "segmented",
    "recruit_errors": "resampled",
    "drift": 0,
    "survival_sigma": 0.127,
    "observation_sigma": 0.1066,
    "observation_rho": 0.2506,
}


def cod_recruitment():
    """The ten draws' own hockey sticks, each with its residuals."""
    draws, pairs = numbers(COD, "draws.csv"), numbers(COD, "pairs.csv")
    ssb, recruits = (pairs[name].reshape(10, -1) for name in ("ssb", "recruits"))
    expected = draws["slope"][:, None] * np.minimum(ssb, draws["breakpoint"][:, None])
    return hockey_sticks(draws["slope"], draws["breakpoint"], np.log(recruits / expected))


def cod_rule_settings(shape, is_stabilised):
    """The published table's shapes A to C, and its limits on change with banking and borrowing."""
    rule = {"A": "plan", "B": "plan floor=25 drop=107000", "C": "plan floor=25"}[shape]
    return {"rule": rule} | ({"tac_down": 20, "tac_up": 25, "banking": 10} if is_stabilised else {})
