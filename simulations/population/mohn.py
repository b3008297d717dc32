"""Mohn's rho: how far a model's estimate of its last year has been from what it gave once later years came in.

    rho = mean over the peels p of (X[p, y] / X[full, y] - 1),   where y is peel p's last year, less any lag

The statistic is Mohn's (1999), as a mean. The limits beyond which it is large are from Hurtado-Ferro et al. (2015).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np

from simulations.data.kinds import mohns_rho as rho_kind
from simulations.data.kinds import peels as peels_kind
from simulations.data.kinds.peels import SERIES, Fit, Peels
from simulations.data.tables import Array, Series, span
from simulations.doubts import Doubt, caution
from simulations.inputs import Inputs
from simulations.population.series_agreement import DISAGREEMENT
from simulations.population.structured.frozen import history_on_scale

# The kinds of input that rho is taken from.
KINDS = (peels_kind.KIND.name, rho_kind.KIND.name)
# The codes of the warnings here.
_LARGE, _NOT_CONVERGED, _OTHER_FIT = CODES = ("retrospective-pattern", "peel-not-converged", "peels-of-other-fit")
USUAL_LIMITS = (-0.15, 0.20)
SHORT_LIVED_LIMITS = (-0.22, 0.30)
# Sandeel, sprat, Norway pout and anchovy have a higher M (per year) at their older ages. Herring and gadoids do not.
_SHORT_LIVED_M = 0.6


@dataclass(frozen=True)
class Rho:
    """`by_peel` holds each relative difference, by its peel's last year. A rho that was only stated has none.

    `peels` is the number that rho is the mean of, and is None where a stated rho does not say.
    """

    value: float
    peels: int | None
    lag: int
    by_peel: dict[int, float]

    @property
    def is_stated(self) -> bool:
        return not self.by_peel

    @property
    def basis(self) -> str:
        """Such as ``5 peels, lag 1``."""
        parts = ["as stated"] if self.is_stated else []
        if self.peels:
            parts.append(f"{self.peels} {'peel' if self.peels == 1 else 'peels'}")
        if self.lag:
            parts.append(f"lag {self.lag}")
        return ", ".join(parts)


def relative_differences(full: Fit, peels: Sequence[Fit], series: str, lag: int = 0) -> dict[int, float]:
    """Each peel's estimate over the full fit's, less 1, by the peel's last year.

    `lag` is in years. A peel is left out where either estimate is missing, or the full fit's is 0.
    """
    differences = {}
    for peel in peels:
        if series in peel.series and series in full.series:
            then, now = (float(fit.series[series].at([peel.last_year - lag])[0]) for fit in (peel, full))
            if then >= 0 and now > 0:
                differences[peel.last_year] = then / now - 1
    return differences


def rho_of(inputs: Inputs, series: str, peels: int | None = None, lag: int | None = None) -> Rho | None:
    """That of `ssb`, `fbar` or `recruits`, from the peels, or else as it was stated. None if there is neither.

    `peels` is how many of the latest peels count, and `lag` moves the compared year back. Each that is None is as the
    assessment's input `mohns_rho` says, and otherwise all peels and no lag.
    """
    said = _said_of(inputs, series)
    held: Peels | None = inputs.get(peels_kind.KIND.name)
    if held is None or series not in held.full.series:
        return None if said.get("rho") is None else Rho(said["rho"], said["peels"], said["lag"] or 0, {})
    lag = (said.get("lag") or 0) if lag is None else lag
    by_peel = relative_differences(held.full, held.shorter[: peels or said.get("peels")], series, lag)
    return Rho(fmean(by_peel.values()), len(by_peel), lag, by_peel) if by_peel else None


def mohns_rho(inputs: Inputs, series: str = "ssb", peels: int | None = None, lag: int | None = None) -> float | None:
    """The value of `rho_of`. It is a fraction: 0.2 means that the last year was first put 20% too high."""
    rho = rho_of(inputs, series, peels, lag)
    return None if rho is None else rho.value


def all_rhos(inputs: Inputs) -> dict[str, Rho]:
    return {series: rho for series in SERIES if (rho := rho_of(inputs, series))}


def _said_of(inputs: Inputs, series: str) -> dict[str, Any]:
    table = inputs.get(rho_kind.KIND.name)
    return next((row for row in table.records() if row["series"] == series), {}) if table else {}


def usual_limits(inputs: Inputs) -> tuple[float, float]:
    """Those of SSB's rho. They are wider for short-lived fish, which are known by the M of their older ages."""
    m = inputs.tables.get("m")
    older = np.empty(0) if m is None else m.values[-5:, len(m.ages) // 2 :]
    known = older[np.isfinite(older)]
    return SHORT_LIVED_LIMITS if known.size and known.mean() >= _SHORT_LIVED_M else USUAL_LIMITS


def unit_factor(own: Series, other: Series) -> float:
    """The power of ten that brings `own` nearest to `other`, which holds the same quantity. 1 if nothing tells."""
    ratios = _ratios(own, other)
    return float(10 ** np.round(np.log10(np.median(ratios)))) if ratios.size else 1.0


def is_same_fit(own: Series, other: Series, within: float = DISAGREEMENT) -> bool:
    """Whether two series agree `within` this share in all the years that they share, in whatever units they are."""
    ratios = _ratios(own, other)
    return bool(ratios.size and (np.abs(ratios / unit_factor(own, other) - 1) <= within).all())


def _ratios(own: Series, other: Series) -> Array:
    theirs = other.at(own.years)
    known = (own.values > 0) & (theirs > 0)
    return np.asarray(theirs[known] / own.values[known])


def retrospective_doubts(inputs: Inputs) -> list[Doubt]:
    """Warn of a large rho, of peels that did not converge, and of peels that are not this fit's."""
    rho, held = rho_of(inputs, "ssb"), inputs.get(peels_kind.KIND.name)
    doubts = []
    if rho is not None:
        low, high = usual_limits(inputs)
        if not low <= rho.value <= high:
            problem = (
                f"Mohn’s rho of SSB is {rho.value:.2f}, outside the usual {low:.2f} to {high:.2f}: in earlier years "
                "the "
                f"model’s estimate of the latest SSB was too {'high' if rho.value > 0 else 'low'}, by "
                f"{abs(rho.value):.0%} on average."
            )
            remedy = (
                "This year’s estimate is likely to have the same bias. A forecast can correct for it with `mohns_rho`."
            )
            doubts.append(caution(_LARGE, problem, remedy, facts={"rho": f"{rho.value:.2f}"}))
    if held is None:
        return doubts
    counted = {year for each in all_rhos(inputs).values() for year in each.by_peel}
    if failed := sorted(fit.last_year for fit in held.shorter if fit.converged is False and fit.last_year in counted):
        which = "The peel that ends" if len(failed) == 1 else "The peels that end"
        problem = f"{which} in {span(failed)} did not converge, and Mohn’s rho is calculated from all peels."
        remedy = "Refit the model, or remove those rows from the retrospective peels."
        doubts.append(caution(_NOT_CONVERGED, problem, remedy, facts={"years": failed}))
    ssb = history_on_scale(inputs).get("ssb")
    if ssb is not None and "ssb" in held.full.series and not is_same_fit(held.full.series["ssb"], ssb):
        problem = (
            "In the retrospective analysis, the SSB of the full fit differs from this assessment’s by more than "
            f"{DISAGREEMENT:.0%}, so Mohn’s rho may belong to another fit."
        )
        facts = {"last_ssb": f"{ssb.values[-1]:.4g}"}
        doubts.append(caution(_OTHER_FIT, problem, "Import this fit’s own peels.", facts=facts))
    return doubts
