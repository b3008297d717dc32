"""The settings of an MSY run: their declarations, and their typed values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simulations.data.benchmark import BEVERTON_HOLT, CONSTANT, Benchmark
from simulations.data.structure import Structure
from simulations.errors import InputError
from simulations.population.biology.at_age import Biology
from simulations.population.biology.settings import AVERAGING_SETTINGS, YEARS
from simulations.population.pairs import LEAVE_OUT
from simulations.population.recruitment.curves import CHOICE_LABELS, MODELS, RecruitmentCurve
from simulations.population.reference_points.biomass_limits import BLIM, BLIM_FROM
from simulations.population.reference_points.equilibrium import Costs
from simulations.population.reference_points.ssb_error import SIGMA
from simulations.population.reference_points.uncertainty import DRAW_SETTINGS
from simulations.population.structured.changes import STRUCTURE_SETTINGS
from simulations.settings import Setting, for_tables, grouped

SETTINGS = (
    Setting(
        "model",
        "choice",
        None,
        "Recruitment model",
        "Leave blank to use the imported model’s own curve, or else the best of Beverton-Holt, Ricker and segmented "
        "regression by AICc.",
        choices=MODELS,
        choice_labels=CHOICE_LABELS,
    ),
    LEAVE_OUT,
    *for_tables(YEARS, *AVERAGING_SETTINGS),
    *grouped(
        "Given recruitment curve",
        Setting(
            "a",
            "float",
            None,
            "a",
            "Enter the parameters to use a given curve instead of a fitted one. They are for SSB in tonnes and "
            "recruits in thousands.",
            minimum=0,
            maximum=1e20,
        ),
        Setting(
            "b",
            "float",
            None,
            "b",
            "The second parameter of every model but the constant one.",
            minimum=0,
            maximum=1e20,
        ),
        Setting("c", "float", None, "c", "The shape of a Shepherd curve.", minimum=0, maximum=100),
        Setting(
            "steepness",
            "float",
            None,
            "Steepness",
            "Recruitment at 20% of B0, as a fraction of R0. It applies to Beverton-Holt, or to an imported model’s "
            "own curve.",
            minimum=0.2,
            maximum=1,
        ),
        Setting(
            "R0",
            "float",
            None,
            "R0 (thousands)",
            "Unfished recruitment. Enter it together with steepness.",
            minimum=0,
            maximum=1e20,
        ),
    ),
    *grouped(
        "Biomass limits",
        replace(BLIM_FROM, was="breakpoint"),
        BLIM,
        SIGMA,
    ),
    *for_tables(
        *grouped(
            "Economics",
            Setting(
                "cost",
                "float",
                None,
                "Cost per unit of Fbar",
                "The cost per year. Enter it to calculate Fmey and the break-even F (Fbe).",
                minimum=0,
                maximum=1e20,
            ),
            Setting(
                "fixed_cost",
                "float",
                0.0,
                "Fixed cost",
                "The cost per year that does not depend on fishing mortality.",
                minimum=0,
                maximum=1e20,
            ),
            Setting(
                "price",
                "float",
                None,
                "Price per kg",
                "One price for all ages. Leave blank to use the table of prices at age.",
                minimum=1e-9,
                maximum=1e20,
            ),
        )
    ),
    *DRAW_SETTINGS,
    *STRUCTURE_SETTINGS,
)
# The settings that say which recruitment curve is used.
CURVE_SETTINGS = ("model", "leave_out", "a", "b", "c", "steepness", "R0")


@dataclass(frozen=True)
class MsySettings:
    """The values of the `SETTINGS` of the same names."""

    model: str | None
    leave_out: Sequence[int] | None
    a: float | None
    b: float | None
    c: float | None
    steepness: float | None
    R0: float | None
    blim: float | None
    blim_from: str
    sigma: float | None
    cost: float | None
    fixed_cost: float
    price: float | None

    @property
    def curve_is_given(self) -> bool:
        return any(value is not None for value in (self.a, self.b, self.c, self.steepness, self.R0))

    @property
    def costs(self) -> Costs | None:
        return None if self.cost is None else Costs(self.cost, self.fixed_cost)

    def without_economics(self) -> "MsySettings":
        return replace(self, cost=None, fixed_cost=0.0, price=None)

    def models_curve(self, structure: Structure | None) -> Benchmark | None:
        """An imported model's curve, with any steepness and R0 that are given, unless another curve is asked for.

        It is None for Beverton-Holt, which the settings `steepness` and `R0` describe in full.
        """
        if structure is None or structure.benchmark.is_beverton_holt or not structure.benchmark.has_curve:
            return None
        if any(value is not None for value in (self.model, self.a, self.b, self.c)):
            return None
        own = structure.benchmark
        r0 = own.r0 if self.R0 is None else self.R0
        # This refuses values that make no curve.
        RecruitmentCurve.from_steepness(self.steepness or 1.0, r0 or 0.0, 1.0)
        if self.steepness is None:
            return replace(own, r0=r0)
        # Constant recruitment is Beverton-Holt with a steepness of 1.
        return replace(
            own, r0=r0, steepness=self.steepness, curve=BEVERTON_HOLT if own.curve == CONSTANT else own.curve
        )

    def given_curve(self) -> RecruitmentCurve | None:
        """The curve of the typed parameters, or None for steepness. A set that is no whole curve is refused."""
        if self.steepness is None and self.R0 is None:
            if self.model is None:
                raise InputError(
                    "`model`: choose the recruitment curve that a, b or c belong to",
                    code="missing-value",
                    setting="model",
                )
            return RecruitmentCurve.given(self.model, self.a, self.b, self.c)
        if self.steepness is None or self.R0 is None:
            missing = "steepness" if self.steepness is None else "R0"
            raise InputError("Give both steepness and R0, or neither.", code="missing-value", setting=missing)
        has_parameters = any(value is not None for value in (self.a, self.b, self.c))
        if has_parameters or self.model not in (None, "beverton-holt"):
            raise InputError(
                "Steepness and R0 define a Beverton-Holt curve: leave out a, b, c and any other model.",
                code="conflicting-settings",
                setting="steepness",
            )
        RecruitmentCurve.from_steepness(self.steepness, self.R0, 1.0)  # it refuses values that make no curve
        return None

    def priced(self, biology: Biology) -> Biology:
        """The biology with the one price, if there is one, at every age."""
        return biology if self.price is None else replace(biology, price=np.full(len(biology.ages), self.price))
