"""ICES's length indicators by year, each with a sign for whether it meets its reference."""

import math
from typing import Any, NamedTuple

from simulations.data.tables import Array
from simulations.population.lengths import indicators
from simulations.results import Table, Tone

KEY = "indicators"
_MET, _NOT_MET = "✓", "✗"


class _Indicator(NamedTuple):
    """It is good above its `reference`, or at it too if that `is_enough`."""

    label: str
    reference: float
    is_enough: bool = False

    @property
    def heading(self) -> str:
        return f"{self.label} {'≥' if self.is_enough else '>'} {self.reference:g}"

    def cell(self, value: float) -> tuple[str | None, Tone]:
        if math.isnan(value):
            return None, ""
        is_met = self.is_enough if math.isclose(value, self.reference) else value > self.reference
        # A value must not be rounded onto its reference, where its sign would look wrong.
        digits = 3 if round(value, 2) == self.reference else 2
        return f"{_MET if is_met else _NOT_MET} {value:.{digits}f}", "good" if is_met else "bad"


_INDICATORS = {
    "Lc_over_Lmat": _Indicator("Lc / Lmat", 1),
    "L25_over_Lmat": _Indicator("L25 / Lmat", 1),
    "Lmax5_over_Linf": _Indicator("Lmax5 / L∞", 0.8),
    "Pmega": _Indicator("Pmega", 0.3),
    "Lmean_over_Lopt": _Indicator("Lmean / Lopt", 0.9),
    "Lmean_over_LFeM": _Indicator("Lmean / LF=M", 1, is_enough=True),
}


def indicators_of(
    lengths: Array, counts: Array, linf: float, m_over_k: float, l50: float | None, first_peak: bool
) -> dict[str, float]:
    """The lengths (mm) and ratios of one year's `counts`, in classes whose midpoints are `lengths`."""
    lc = indicators.length_at_first_capture(lengths, counts, first_peak=first_peak)
    l25 = indicators.length_quantile(lengths, counts, 0.25)
    lmean = indicators.mean_length_above(lengths, counts, lc)
    lmax5 = indicators.mean_of_largest(lengths, counts)
    lopt = indicators.optimal_length(linf, m_over_k)
    at_f_equal_m = indicators.length_at_f_equal_m(linf, lc, m_over_k)
    return {
        "Lc": lc,
        "L25": l25,
        "Lmean": lmean,
        "Lmax5": lmax5,
        "Lopt": lopt,
        "LFeM": at_f_equal_m,
        "Lc_over_Lmat": lc / (l50 or math.nan),
        "L25_over_Lmat": l25 / (l50 or math.nan),
        "Lmax5_over_Linf": lmax5 / linf,
        "Pmega": indicators.share_of_megaspawners(lengths, counts, lopt),
        "Lmean_over_Lopt": lmean / lopt,
        "Lmean_over_LFeM": lmean / at_f_equal_m,
    }


def indicator_table(years: list[int | None], by_year: list[dict[str, float]]) -> tuple[dict[str, Any], Table]:
    """The curve of unrounded values, and the table of signs."""
    curve = {"year": years} | {name: [values[name] for values in by_year] for name in by_year[0]}
    shown = {name: each for name, each in _INDICATORS.items() if not math.isnan(by_year[0][name])}
    rows = []
    tones: list[list[Tone]] = []
    for year, values in zip(years, by_year, strict=True):
        texts, colours = zip(*(indicator.cell(values[name]) for name, indicator in shown.items()), strict=True)
        rows.append([year, values["Lc"], values["Lmean"], *texts])
        tones.append(["", "", "", *colours])
    caption = (
        f"{_MET} meets the reference in the heading, and {_NOT_MET} does not. Lc and L25 show whether immature fish "
        "are spared, Lmax5 and Pmega whether large fish remain, Lmean / Lopt whether fish are caught at the size "
        "that gives the highest yield, and Lmean / LF=M whether F is at most M. These marks do not take uncertainty "
        "into account."
    )
    columns = ["Year", "Lc (mm)", "Lmean (mm)", *(indicator.heading for indicator in shown.values())]
    return curve, Table("Length indicators", columns, rows, caption, key=KEY, tones=tones)
