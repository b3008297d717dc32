"""The US Northeast's adjustment of a status for a retrospective pattern.

    adjusted = estimate / (1 + Mohn's rho), for the last SSB and the last F, each with its own rho

The pattern is major if either adjusted value lies outside its estimate's 90% interval. Only then do both count.
"""

from dataclasses import dataclass, replace
from statistics import NormalDist

from simulations.data.tables import Series
from simulations.management.estimates import Latest, shown

# A 90% interval is this much narrower than a 95% one, on the scale on which the error is normal.
_NARROWER = NormalDist().inv_cdf(0.95) / NormalDist().inv_cdf(0.975)


@dataclass(frozen=True)
class Adjustment:
    """One `estimate` with its `rho`, and the assessment's 95% limits on it by year, where it has them."""

    estimate: Latest
    rho: float
    band: tuple[Series, Series] | None = None

    @property
    def adjusted(self) -> Latest:
        return replace(self.estimate, value=self.estimate.value / (1 + self.rho), is_rho_adjusted=True)

    @property
    def interval(self) -> tuple[float, float] | None:
        """The 90% limits. Each side is taken to be lognormal, unless its 95% limit is 0."""
        if self.band is None or self.estimate.year is None or self.estimate.first_year:
            return None
        value = self.estimate.value
        low, high = (float(limit.at([self.estimate.year])[0]) for limit in self.band)
        if not 0 <= low < value < high:
            return None
        lower = value * (low / value) ** _NARROWER if low else value * (1 - _NARROWER)
        return lower, value * (high / value) ** _NARROWER

    @property
    def is_major(self) -> bool:
        return self.interval is not None and not self.interval[0] <= self.adjusted.value <= self.interval[1]

    def __str__(self) -> str:
        name = self.estimate.short_name or self.estimate.name
        said = f"{name} of {shown(self.estimate.value)} is {shown(self.adjusted.value)} after a rho of {self.rho:.2f}"
        if self.interval is None:
            return f"{said}, and has no interval"
        low, high = map(shown, self.interval)
        return f"{said}, {'outside' if self.is_major else 'within'} its 90% interval of {low} to {high}"


def counts(adjustments: list[Adjustment]) -> bool:
    """Whether a status that is to be adjusted takes these. Without any interval there is no test, and it does."""
    return any(each.is_major for each in adjustments) or all(each.interval is None for each in adjustments)


def describe(adjustments: list[Adjustment], is_asked_for: bool) -> list[str]:
    """What must be said beside the verdicts. A pattern that is not major needs no word unless it was asked about."""
    facts = "; ".join(map(str, adjustments))
    if not adjustments:
        return ["The status is to be adjusted for Mohn’s rho, but the assessment has none."] if is_asked_for else []
    if is_asked_for:
        fate = "are adjusted for Mohn’s rho" if counts(adjustments) else "are not adjusted, as the pattern is minor"
        return [f"SSB and F {fate}: {facts}."]
    if not any(each.is_major for each in adjustments):
        return []
    return [
        f"The retrospective pattern is major by the Northeast’s test: {facts}. The status does not use the adjusted "
        "values, unless the assessment’s method of the status says so."
    ]
