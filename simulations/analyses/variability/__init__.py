"""The `variability` analysis: the stability of yield, and the exploitation pattern that makes it most stable."""

from simulations.analyses.variability.inputs import VariabilitySettings, present_f
from simulations.analyses.variability.patterns import fishable_ages, most_stable
from simulations.analyses.variability.result import variability_result
from simulations.analysis import Analysis, Spread
from simulations.data.measures import Kind
from simulations.data.points import PointDefinition
from simulations.data.quantities import MAX_AGE
from simulations.data.standard_points import standard
from simulations.inputs import Inputs
from simulations.population.biology.means import freeze_biology, mean_biology
from simulations.population.biology.settings import (
    GROWTH,
    PROJECTED_YEARS,
    PROJECTIONS_LEFT_OUT,
    SELECTIVITY,
    YEARS,
    Averaging,
)
from simulations.results import Result
from simulations.settings import Setting, Settings, grouped, unpack

_PATTERN = "Most stable pattern"
SETTINGS = (
    YEARS,
    SELECTIVITY,
    GROWTH,
    Setting(
        "f",
        "float",
        None,
        "Present Fbar",
        "Leave blank to use the Fbar of the last year that has an F.",
        1e-6,
        10,
        one_year=True,
    ),
    Setting(
        "g_minus_m",
        "float",
        None,
        "G − M of the SHOT model",
        "Growth rate minus natural mortality, per year. Leave blank to use the mean over the ages, weighted by yield.",
        -5,
        5,
    ),
    Setting(
        "minimise",
        "choice",
        "H2",
        "Factor to minimise",
        "H2 measures how yield changes from year to year. H1 measures how it varies around its long-term mean.",
        choices=("H2", "H1"),
        choice_labels={"H2": "H2 (from year to year)", "H1": "H1 (around the mean)"},
        group=_PATTERN,
    ),
    Setting(
        "first_age",
        "int",
        None,
        "First age fished",
        "Leave blank to use the youngest age that is landed now.",
        0,
        MAX_AGE,
        group=_PATTERN,
    ),
    Setting(
        "k",
        "int",
        None,
        "Year classes fished (k)",
        "Leave blank to use all true ages from the first age fished.",
        1,
        MAX_AGE,
        group=_PATTERN,
    ),
    Setting(
        "first_f",
        "float",
        None,
        "F at the first age",
        "Leave blank to use the largest possible F, which leaves no fish after the last age.",
        1e-6,
        10,
        group=_PATTERN,
    ),
)


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    frozen = freeze_biology(inputs, unpack(Averaging, settings), optional=())
    biology = mean_biology(frozen, unpack(Averaging, settings))
    variability_settings = unpack(VariabilitySettings, settings)
    # These two refuse settings that do not suit the stock, before a run is queued.
    present_f(biology, variability_settings)
    most_stable(fishable_ages(biology, variability_settings), variability_settings)
    return frozen


def compute(frozen: Inputs, settings: Settings, on_ages: Spread) -> Result:
    return variability_result(mean_biology(frozen, unpack(Averaging, settings)), unpack(VariabilitySettings, settings))


ANALYSIS = Analysis(
    name="variability",
    title="Variability of yield",
    summary="How much yield varies because recruitment varies, and which exploitation pattern makes yield most stable.",
    needs="F at age, natural mortality and catch weights.",
    settings=(*SETTINGS, *grouped("Years", PROJECTED_YEARS)),
    points={
        "H1": PointDefinition("The CV of yield divided by the CV of recruitment, at the present F.", "H1", Kind.SHARE),
        "H2": PointDefinition(
            "The year-to-year change of yield, as a share of its mean, divided by the CV of recruitment, at the "
            "present F.",
            "H2",
            Kind.SHARE,
        ),
        "Fcurrent": standard("Fcurrent", "The Fbar at which H1 and H2 are calculated."),
        "H1_stable": PointDefinition("H1 under the most stable exploitation pattern.", "Most stable H1", Kind.SHARE),
        "H2_stable": PointDefinition("H2 under the most stable exploitation pattern.", "Most stable H2", Kind.SHARE),
    },
    freeze=freeze,
    compute=compute,
    corrections=(PROJECTIONS_LEFT_OUT,),
)
