"""Adjusting the start of a forecast for a retrospective pattern, by Mohn's rho of SSB.

ICES's groups divide the numbers of T, the last year with data, by 1 + rho. The catch of T is known, so F of T is solved
again, and the forecast starts from the survivors. The US Northeast divides the numbers of T + 1 instead.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from simulations.data.kinds.mohns_rho import KIND
from simulations.data.tables import Array
from simulations.doubts import caution
from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.dynamics.year import one_year_older
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.at_age import Biology
from simulations.population.catch_equation import catch_from_numbers, f_from_numbers
from simulations.population.mohn import mohns_rho, usual_limits
from simulations.setting_rows import RowField, RowKind, Rows
from simulations.settings import Setting

STORED = "yes"
# F is not solved for a catch above this share of the adjusted numbers.
_MOST_CAUGHT = 0.95


@dataclass(frozen=True)
class RhoSetting(Setting):
    """Its value is a number, or `STORED` for the assessment's own rho."""

    def _parse(self, raw: Any) -> Any:
        word = str(raw).lower()
        if word in (STORED, "true", "on"):
            return STORED
        return None if word in ("no", "false", "off") else self._number(raw)


def _rho_rows(inputs: Inputs) -> Rows:
    own = None
    with suppress(InputError):
        own = mohns_rho(inputs, "ssb")
    kinds = (
        RowKind("By the assessment’s own rho" + ("" if own is None else f", {own:.3f}"), [STORED]),
        RowKind("By a given rho", [RowField("Rho of SSB", hint="such as 0.25", is_required=True)]),
    )
    return Rows(kinds, blank="No adjustment", help="The last stock numbers are divided by 1 + Mohn’s rho of SSB.")


MOHNS_RHO = RhoSetting(
    "mohns_rho",
    "text",
    None,
    "Adjust for Mohn’s rho",
    f"“{STORED}” takes the rho of SSB from the assessment’s retrospective. You can also enter a value, such as 0.25.",
    -0.9,
    10,
    one_year=True,
    rows=_rho_rows,
)


class RhoAdjustment(NamedTuple):
    """`numbers` multiplies the starting numbers by age, and `f` is the new F at age of T (per year), if it changes."""

    rho: float
    numbers: Array
    f: Array | None
    row: AssumptionRow


def freeze_rho(inputs: Inputs, frozen: Inputs, setting: float | str | None) -> Inputs:
    """`frozen` with the assessment's rho if the setting asks for it, or with a warning if a large one is ignored."""
    rho = mohns_rho(inputs)
    if setting == STORED:
        if rho is None or rho < (MOHNS_RHO.minimum or 0):
            raise InputError(
                "mohns_rho: the assessment has no usable rho of SSB. Import its retrospective, or give the number.",
                code="missing-value",
                setting=MOHNS_RHO.name,
            )
        return frozen.with_input(KIND.name, KIND.table([("ssb", None, None, rho)]))
    lowest, highest = usual_limits(inputs) if rho is not None else (0, 0)
    if setting is not None or rho is None or lowest <= rho <= highest:
        return frozen
    problem = f"Mohn’s rho of SSB is {rho:.2f}, and the forecast is not adjusted for it."
    remedy = f"Compare with a run that has `mohns_rho={STORED}`."
    return replace(
        frozen, warnings=(*frozen.warnings, caution("rho-not-adjusted", problem, remedy, facts={"rho": round(rho, 2)}))
    )


def _row(rho: float, setting: float | str | None, what_is_done: str) -> AssumptionRow:
    source = "The assessment’s" if setting == STORED else "Given"
    return AssumptionRow("Mohn’s rho of SSB", f"{rho:.3g}", f"{source}. {what_is_done}")


def dividing_by_rho(frozen: Inputs, first_year: int, setting: float | str | None, cells: int) -> RhoAdjustment | None:
    """The Northeast's adjustment, for so many ages or other cells."""
    if setting is None:
        return None
    rho = mohns_rho(frozen) if setting == STORED else float(setting)
    assert rho is not None
    row = _row(rho, setting, f"The numbers of {first_year} are divided by 1 + rho")
    return RhoAdjustment(rho, np.full(cells, 1 / (1 + rho)), None, row)


def rho_adjustment(
    frozen: Inputs, biology: Biology, first_year: int, setting: float | str | None, keeps_last_catch: bool
) -> RhoAdjustment | None:
    divided = dividing_by_rho(frozen, first_year, setting, len(biology.ages))
    if divided is None:
        return None
    rho, year = divided.rho, first_year - 1
    numbers, m = frozen.tables["stock_n"].at([year])[0], frozen.tables["m"].at([year])[0]
    f = frozen.tables["f"].at([year])[0] if "f" in frozen.tables else np.full(len(numbers), np.nan)
    if not keeps_last_catch or np.isnan(f + numbers)[1:].any():
        return divided

    f, m = np.nan_to_num(f), np.where(np.isnan(m), biology.m, m)
    # The fitted catch, and not the observed one, so that a rho of 0 changes nothing.
    share_caught = (1 + rho) * catch_from_numbers(1.0, f, m)
    if share_caught.max() > _MOST_CAUGHT:
        age = biology.ages[int(share_caught.argmax())]
        raise InputError(
            f"mohns_rho: once they are divided by {1 + rho:.3g}, the fish of age {age} in {year} are too few to give "
            "that year’s catch. Give a smaller rho, or scale the numbers in `overrides`.",
            code="catch-unreachable",
            setting=MOHNS_RHO.name,
            year=year,
            age=age,
        )
    new_f = np.array(
        [f_from_numbers(share, 1.0, rate) if share else 0.0 for share, rate in zip(share_caught, m, strict=True)]
    )
    numbers = np.where(numbers > 0, numbers, 1e-100)
    before = one_year_older(numbers, np.exp(-f - m), biology.plus_group, 1.0)
    after = one_year_older(numbers, np.exp(-new_f - m), biology.plus_group, 1.0) / (1 + rho)
    done = f"The numbers of {year} are divided by 1 + rho, and its F is recalculated from its catch"
    return RhoAdjustment(rho, after / before, new_f, _row(rho, setting, done))
