"""The settings of a growth fit, and the search that they describe."""

from simulations.data.kinds.length_frequencies import LengthFrequencies
from simulations.data.kinds.life_history import PARAMETERS, LifeHistory
from simulations.errors import InputError
from simulations.population.biology.life_history import unit_mistake
from simulations.population.lengths.draws import DRAW_SETTINGS
from simulations.population.lengths.fitted_growth import USUAL_K, USUAL_LINF, USUAL_WINDOW, Elefan, usual_linf_range
from simulations.population.lengths.growth_search import NO_SEASONS, WHOLE_YEAR, Bounds, Range
from simulations.population.lengths.samples import CLASS_WIDTH
from simulations.settings import Setting, Settings, grouped

_LINF = PARAMETERS["linf"].minimum, PARAMETERS["linf"].maximum
# A lower K would have a hundred cohorts in each sample.
_K = 0.03, PARAMETERS["k"].maximum
_FITTED = "Leave blank to estimate it."

SETTINGS = (
    Setting(
        "seasonal",
        "bool",
        False,
        "Seasonal growth",
        "Also estimate the strength and timing of seasonal variation in growth.",
    ),
    Setting(
        "window",
        "int",
        None,
        "Classes in the moving average",
        "An odd number, about equal to the number of classes that the youngest cohort covers. Leave blank to use "
        f"{USUAL_WINDOW}; narrow classes are then merged if there are many.",
        3,
        99,
    ),
    CLASS_WIDTH,
    *grouped(
        "Bounds of the search",
        Setting(
            "linf_min",
            "float",
            None,
            "Minimum L∞ (mm)",
            f"Leave blank to use {USUAL_LINF[0]:.0%} of the length of the largest fish.",
            *_LINF,
        ),
        Setting(
            "linf_max",
            "float",
            None,
            "Maximum L∞ (mm)",
            f"Leave blank to use {USUAL_LINF[1]:.0%} of the length of the largest fish.",
            *_LINF,
        ),
        Setting(
            "k_min",
            "float",
            USUAL_K[0],
            "Minimum K (per year)",
            "Raise it to exclude growth that is too slow for the species.",
            *_K,
        ),
        Setting("k_max", "float", USUAL_K[1], "Maximum K (per year)", "Raise it for a very short-lived species.", *_K),
    ),
    *grouped(
        "Fix a parameter",
        Setting("linf", "float", None, "L∞ (mm)", _FITTED, *_LINF),
        Setting("k", "float", None, "K (per year)", _FITTED, *_K),
        Setting("t_anchor", "float", None, "Time of length 0", f"As a fraction of the year. {_FITTED}", 0, 1),
        Setting(
            "amplitude",
            "float",
            None,
            "Amplitude C",
            "Above 0, growth is seasonal. At 1, growth stops once a year.",
            0,
            1,
        ),
        Setting("phase", "float", None, "Time of fastest growth, ts", f"As a fraction of the year. {_FITTED}", 0, 1),
    ),
    *DRAW_SETTINGS,
)


def method_of(lengths: LengthFrequencies, settings: Settings) -> Elefan:
    """It refuses settings that contradict each other or the samples."""
    if settings["window"] is not None and settings["window"] % 2 == 0:
        raise InputError(f"`window`: {settings['window']} is not an odd number.", code="not-odd", setting="window")
    for name in ("linf", "linf_min", "linf_max"):
        if settings[name] is not None and (fault := unit_mistake(LifeHistory.of(linf=settings[name]), lengths)):
            raise InputError(f"{name}: {fault}", code=fault.code, setting=name)
    amplitude = _range(settings, "amplitude", (0.0, 1.0) if settings["seasonal"] else NO_SEASONS)
    bounds = Bounds(
        _range(settings, "linf", usual_linf_range(lengths)),
        _range(settings, "k", USUAL_K),
        _range(settings, "t_anchor", WHOLE_YEAR),
        amplitude,
        _range(settings, "phase", WHOLE_YEAR) if amplitude[1] else NO_SEASONS,
    )
    return Elefan.of(lengths, bounds, settings["window"], settings["class_width"])


def _range(settings: Settings, name: str, usual: Range) -> Range:
    if settings[name] is not None:
        return settings[name], settings[name]
    least, most = settings.get(f"{name}_min") or usual[0], settings.get(f"{name}_max") or usual[1]
    if least > most:
        message = f"{name}_min: The minimum, {least:.4g}, is above the maximum, {most:.4g}."
        raise InputError(message, code="out-of-order", setting=f"{name}_min")
    return least, most
