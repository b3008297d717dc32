"""The `stochastic-msy` analysis: Fmsy, its range and Fp05 from long-term projections, by the method of EqSim.

`draws` makes the random part, `long_term` and its `kernel` run the stock forward, `scan` splits that into tasks and
pools their summaries, `points` reads reference points off the pooled curves, and `ices` chains several scans.
"""

from dataclasses import replace

import numpy as np

from simulations.analyses.stochastic_msy import charts, messages, run_doubts
from simulations.analyses.stochastic_msy.draws import Recruitment
from simulations.analyses.stochastic_msy.ices import run_chain
from simulations.analyses.stochastic_msy.long_term import F_VALUES, Projection
from simulations.analyses.stochastic_msy.points import Outcome, read_points
from simulations.analyses.stochastic_msy.scan import scan
from simulations.analysis import Analysis, Correction, Frozen, Spread
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology import (
    GROWTH,
    PROJECTED_YEARS,
    PROJECTIONS_LEFT_OUT,
    SELECTIVITY,
    YEARS,
    Averaging,
    Biology,
    freeze_biology,
    mean_biology,
    yearly_biology,
)
from simulations.population.fmsy_doubts import fmsy_doubts, model_spread, with_range
from simulations.population.limits import (
    BLIM,
    BLIM_FROM,
    SIGMA,
    Blim,
    Candidates,
    b_pa,
    blim_doubts,
    choose_blim,
    freeze_blim,
)
from simulations.population.past import LEAVE_OUT, Pairs, freeze_history, stock_recruit_pairs
from simulations.population.recruitment import USUAL_MODELS
from simulations.population.recruitment_fit import fit
from simulations.results import Result, tonnes
from simulations.settings import SEED, Setting, Settings, grouped, unpack
from simulations.tables import AgeTable, span

FEWEST_PAIRS = 8
# Draws x years x ages x F values x scans: well under an hour on one core.
MOST_WORK = 3e11


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    frozen = freeze_history(inputs, freeze_biology(inputs, unpack(Averaging, settings), require=["mat", "stock_wt"]))
    frozen = freeze_blim(inputs, frozen, settings["blim"])
    if settings["breakpoint"] is not None and "segmented" not in settings["models"]:
        raise InputError("breakpoint: only the segmented model has one, and it is not among the models")
    pairs, biology = _pairs(frozen, settings), _biology(frozen, settings)
    scans = 3 if settings["procedure"] == "ices" else 1
    if scans == 3:
        _bpa(_blim(frozen, Candidates(pairs), settings).value, settings)
    if settings["draws"] * settings["run_years"] * len(biology.ages) * F_VALUES * scans > MOST_WORK:
        raise InputError(
            f"{settings['draws']:,} draws of {settings['run_years']:,} years and {len(biology.ages)} ages would take "
            "too long. Use fewer draws or years."
        )
    return frozen


def compute(frozen: Inputs, settings: Settings, spread: Spread) -> Result:
    pairs, biology = _pairs(frozen, settings), _biology(frozen, settings)
    candidates = Candidates(pairs)
    limit = _blim(frozen, candidates, settings)
    blim = limit.value
    recruitment = Recruitment(pairs, tuple(settings["models"]), settings["breakpoint"], settings["rho"])
    typical = float(np.exp(np.log(pairs.recruits).mean()))
    fishing = (settings[name] for name in ("f_max", "btrigger", "fcv", "fphi", "run_years"))
    projection = Projection(biology, typical, *fishing)

    def run(projection: Projection, recruitment: Recruitment, until: float) -> Outcome:
        return read_points(scan(projection, recruitment, blim, settings["draws"], settings["seed"], spread, until))

    if settings["procedure"] == "ices":
        chain = run_chain(run, projection, recruitment, blim, _bpa(blim, settings), settings["fished_at_fmsy"])
        main, found = chain.free, messages.of_chain(chain, limit, pairs.ssb.max(), settings)
        risks = {"No trigger": chain.free, "Advice rule": chain.rule, "For Flim": chain.limit}
    else:
        main = run(projection, recruitment, 1.0)
        found, risks = messages.of_scan(main, limit), {"Risk": main}
    fits = [fit(model, pairs.ssb, pairs.recruits, recruitment.breakpoint) for model in recruitment.models]
    curves, figures = charts.figures(main.scan, risks, pairs, fits, found.points, candidates, blim, settings["seed"])
    mean, chained = mean_biology(replace(frozen, plus_group=True), unpack(Averaging, settings)), len(risks) > 1
    cap = (found["Fp05"].value if chained else None) or np.inf
    by_model = {model: min(f_msy, cap) for model, f_msy in model_spread(mean, pairs).items()}
    on_blim = [*run_doubts.AT_BLIM, "Blim", *("Bpa", "Flim", "MSYBtrigger", *run_doubts.AT_MSY) * chained]
    doubts = [
        *found.warnings,
        *blim_doubts(limit, candidates, on_blim),
        *fmsy_doubts(mean, found["Fmsy"].value, by_model, run_doubts.AT_MSY),
        *run_doubts.extrapolation_doubts(found["Bmsy"].value, pairs),
        *run_doubts.input_doubts(frozen, biology, pairs, settings["leave_out"] or ()),
        *run_doubts.recruitment_doubts(main.scan.draws, pairs, settings["breakpoint"]),
    ]
    return Result(
        [with_range(point, by_model) if point.name == "Fmsy" else point for point in found.points],
        curves,
        figures,
        [*found.tables, candidates.table(limit.origin), messages.models_table(fits, main.scan.draws, pairs)],
        warnings=[*doubts, *biology.warnings, *pairs.warnings],
        notes=[
            f"Blim is {tonnes(blim)}: {limit.basis}.",
            *found.notes,
            *messages.method_notes(pairs, settings),
            *biology.notes,
            *pairs.notes,
        ],
        fbar=biology.fbar,
    )


def _pairs(frozen: Inputs, settings: Settings) -> Pairs:
    unwanted = set(settings["leave_out"] or ())
    if settings["year_classes"]:
        unwanted |= set(stock_recruit_pairs(frozen).years) - set(settings["year_classes"])
    pairs = stock_recruit_pairs(frozen, unwanted)
    pairs.require(FEWEST_PAIRS)
    return pairs


def _biology(frozen: Inputs, settings: Settings) -> Biology:
    biology = yearly_biology(replace(frozen, plus_group=True), unpack(Averaging, settings))
    assert biology.mat is not None and biology.stock_wt is not None
    if len(biology.ages) < 2:
        raise InputError(f"A projection needs at least two ages, and the tables have only age {biology.ages[0]}.")
    if not (biology.mat * biology.stock_wt)[:, np.array(biology.ages) > 0].any():
        when = "" if biology.years is None else f" in {span(biology.years)}"
        raise InputError(f"No fish spawn: maturity or stock weight is 0 at every age above 0{when}.")
    return biology


def _blim(frozen: Inputs, candidates: Candidates, settings: Settings) -> Blim:
    blim = choose_blim(settings["blim"], frozen.adopted.get("Blim"), settings["blim_from"], candidates)
    assert blim is not None  # There are pairs enough for every rule.
    return blim


def _took_bloss(then: Frozen, now: Frozen) -> bool:
    from_data = now.settings["blim"] is None and "Blim" not in now.inputs.adopted
    return from_data and now.settings["blim_from"] != then.settings["blim_from"]


def _bpa(blim: float, settings: Settings) -> float:
    bpa = float(settings["bpa"] or b_pa(blim, settings["sigma"]))
    if bpa < blim:
        raise InputError(f"bpa: {tonnes(bpa)} is below Blim, {tonnes(blim)}")
    return bpa


def warm_up() -> None:
    """Run a toy stock, which compiles the kernel and loads the splines."""
    years, ages = range(2000, 2010), (1, 2)
    tables = {name: AgeTable.of(ages, [0.5, 0.5]) for name in ("m", "f", "mat", "stock_wt", "catch_wt")}
    tables["stock_n"] = AgeTable.of(ages, [[10 + year % 3, 5 + year % 4] for year in years], years)
    ANALYSIS.run(Inputs(tables, fbar=ages), draws=20)


_RECRUITMENT = (
    Setting(
        "models",
        "choices",
        USUAL_MODELS,
        "Models",
        "Each draw takes the one that fits its resample best.",
        choices=USUAL_MODELS,
    ),
    Setting("breakpoint", "float", None, "Fixed breakpoint (t)", "Of the segmented curve; blank fits it.", 1e-9, 1e20),
    Setting("year_classes", "years", None, "Year classes to use", "By year of spawning. Left blank, all of them."),
    LEAVE_OUT,
    Setting("rho", "float", None, "Autocorrelation", "Blank estimates it in each draw; 0 turns it off.", -0.99, 0.99),
)
_SIMULATION = (
    Setting(
        "fcv", "float", 0.212, "Error in F (Fcv)", "The standard deviation of each year's new error in ln F.", 0, 2
    ),
    Setting(
        "fphi", "float", 0.423, "Its autocorrelation (Fphi)", "The share of last year's error that stays.", 0, 0.99
    ),
    Setting("run_years", "int", 200, "Years to project", "The last 50 are kept.", 60, 2000),
    SELECTIVITY,
    GROWTH,
    SEED,
)
_ICES = (
    SIGMA,
    Setting("bpa", "float", None, "Given Bpa (t)", "Used instead of Blim and sigma.", 1e-9, 1e20),
    Setting(
        "fished_at_fmsy",
        "bool",
        False,
        "Already fished at Fmsy",
        "MSYBtrigger is then the 5th percentile of SSB at Fmsy, if that is above Bpa.",
    ),
)

ANALYSIS = Analysis(
    name="stochastic-msy",
    title="Stochastic MSY",
    summary="Fmsy, its range and Fp05 under uncertain recruitment, varying biology and error in F, as in EqSim.",
    needs="F, M, maturity and weights at age, with stock numbers or series of SSB and recruits.",
    settings=(
        Setting(
            "procedure",
            "choice",
            "single",
            "Procedure",
            "One scan over F, or the chain of three by which ICES working groups set all their points.",
            choices=("single", "ices"),
        ),
        BLIM,
        replace(BLIM_FROM, was="bloss"),
        Setting(
            "btrigger", "float", 0.0, "Btrigger (t)", "Below it F falls in step with SSB; 0 is no trigger.", 0, 1e20
        ),
        Setting("draws", "int", 1000, "Draws", "Four times as many halve the Monte Carlo error.", 10, 200_000),
        replace(
            YEARS,
            default=10,
            label="Years to resample",
            help="Each projected year takes its biology and selectivity from among this many of the last years.",
        ),
        Setting(
            "f_max", "float", 1.2, "Highest F", f"The scan has {F_VALUES} values of Fbar from 0 to this.", 0.01, 10
        ),
        *grouped("Recruitment", *_RECRUITMENT),
        *grouped("Simulation", *_SIMULATION),
        *grouped("ICES procedure", *_ICES),
        *grouped("Years", PROJECTED_YEARS),
    ),
    points={
        "Fmsy": "The target Fbar with the highest median long-term landings; in the ICES procedure, at most Fp05.",
        "Fmsy_lower": "The target Fbar below the peak at which median landings are 95% of it.",
        "Fmsy_upper": "The target Fbar above the peak at which median landings are 95% of it.",
        "Fp05": "The target Fbar at which SSB is below Blim in 5% of years.",
        "F50": "The target Fbar at which SSB is below Blim in half of the years.",
        "MSY": "Median long-term landings at Fmsy.",
        "Bmsy": "Median long-term SSB at Fmsy.",
        "Blim": "The SSB below which recruitment is taken to be impaired.",
        "Bpa": "The estimated SSB at which the true SSB is above Blim with 95% probability.",
        "Flim": "The Fbar that holds median SSB at Blim, with recruitment impaired below Blim and no error in F.",
        "Fpa": "Fp05 under the advice rule, with MSYBtrigger as its trigger.",
        "MSYBtrigger": "The SSB below which the advice rule lowers F.",
    },
    freeze=freeze,
    compute=compute,
    corrections=(
        PROJECTIONS_LEFT_OUT,
        Correction(
            "0.2.0",
            "Blim from the data is the empirical one, as in every analysis. Bloss can never find a stock below it.",
            _took_bloss,
            "blim_from=bloss",
        ),
    ),
    splits=True,
    warm_up=warm_up,
)
