"""The harvest rule and the recruitment curve of a model's own forecast."""

from collections.abc import Iterator

from simulations.data.benchmark import BEVERTON_HOLT, CURVE_PARAMETERS
from simulations.data.input_kind import InputKind
from simulations.data.long_table import Column, LongTable
from simulations.data.quantities import Nature
from simulations.errors import Fault

# What the forecast's highest F is. Only the first three are an F above which there is overfishing.
AT_SPR_TARGET, AT_MSY = "F at the SPR target", "Fmsy"
OVERFISHING_LIMITS = (AT_SPR_TARGET, AT_MSY, "F at the biomass target")
RECENT_F, GIVEN_F, INFERRED_F = "the mean F of recent years", "a given F", "the F that gives the model’s first OFL"
LIMITS = (*OVERFISHING_LIMITS, RECENT_F, GIVEN_F, INFERRED_F)
# What falls in a straight line as SSB falls. Where the rule is not known, the model's catches stand in for it.
NO_RAMP, RAMP_ON_CATCH, RAMP_ON_F, UNKNOWN_RULE = "none", "catch", "F", "not known"
BUFFER_ON_F, BUFFER_ON_CATCH = "F", "catch"
CATCH_MEASURES = ("dead", "landed", "dead_numbers", "landed_numbers")
CURVES = {name or "Beverton-Holt": name for name in (BEVERTON_HOLT, *CURVE_PARAMETERS)}
SPAWNING_UNIT = "t, or eggs"


class ForecastSettings(InputKind):
    def check(self, value: LongTable) -> Iterator[Fault]:
        (row,) = value.records()
        if row["ramp"] in (RAMP_ON_CATCH, RAMP_ON_F):
            if lacking := [name for name in ("top", "bottom", "anchor") if row[name] is None]:
                yield Fault(f"a ramp needs its {lacking[0]}", "missing-value", column=lacking[0])
            elif not (row["bottom"] < row["top"] and row["anchor"] > 0):
                yield Fault("a ramp needs a top above its bottom, and an anchor above 0", "out-of-order", column="top")


KIND = ForecastSettings(
    name="forecast_settings",
    label="settings of the model’s forecast",
    values=(
        Column("limit", "text", choices=LIMITS),
        Column("ramp", "text", choices=(NO_RAMP, RAMP_ON_CATCH, RAMP_ON_F, UNKNOWN_RULE)),
        Column("top", unit="share of the anchor", minimum=0),
        Column("bottom", unit="share of the anchor", minimum=0),
        Column("closure", unit="share of the anchor", minimum=0),
        Column("anchor", unit=SPAWNING_UNIT, minimum=0),
        Column("buffer_on", "text", choices=(BUFFER_ON_F, BUFFER_ON_CATCH)),
        Column("catch_measure", "text", choices=CATCH_MEASURES),
        Column("curve", "text", choices=tuple(CURVES)),
        Column("r0", unit="thousands", minimum=0),
        Column("ssb0", unit=SPAWNING_UNIT, minimum=0),
        Column("steepness", minimum=0),
        Column("power", minimum=0),
        Column("ssb_added", unit=SPAWNING_UNIT, minimum=0),
        Column("moves_after_birthday", "whole", minimum=0, maximum=1),
        Column("guessed", "text"),
        Column("fingerprint", "text"),
    ),
    help="The rule reduces the catch or F linearly as SSB falls from the top of the ramp to its bottom. Below the "
    "closure level there is no fishing. The fingerprint tells whether the forecast’s inputs have been edited "
    "since the import.",
    is_carried_over=False,
    is_brief=True,
    nature=Nature.ESTIMATE,
)
