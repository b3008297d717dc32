"""An analysis as release 0.2.0's manual had it declared, with a line of text for each point."""

from simulations.align import line_up
from simulations.analysis import Analysis
from simulations.results import Point, Result

ANALYSIS = Analysis(
    "as-in-0-2-0",
    "An older analysis",
    "It declares nothing but text.",
    "Natural mortality.",
    (),
    {"Fproxy": "A proxy.", "Catch_advice": "The catch.", "Level": "Tonnes of something."},
    lambda inputs, settings: line_up(inputs, ["m"], lead="m"),
    lambda frozen, settings, spread: Result(
        [Point("Fproxy", 0.3), Point("Catch_advice", 4321.0, "t"), Point("Level", 50_000.0, "t")], fbar=frozen.fbar
    ),
)
