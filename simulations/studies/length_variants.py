"""The changes of a life history that a reviewer asks about, for an analysis of lengths."""

from collections.abc import Iterator

from simulations.analysis import Baseline, Variant, Variation, in_turn
from simulations.mixes import Cause
from simulations.population.lengths.assumptions import assumptions_of
from simulations.studies.causes import MATURITY, NATURAL_MORTALITY
from simulations.studies.variants import K_CHANGE, LINF_CHANGE, M_CHANGE, with_settings

MATURITY_CHANGE = 0.1

_LINF = Cause("L∞", "L∞")
_K = Cause("K", "K")


def vary_life_history(*, needs_k: bool) -> Variation:
    """L∞, K, M and the lengths of maturity, each lower and higher while the others stay as they were in the run."""

    def variation(baseline: Baseline) -> Iterator[Variant]:
        assumed = assumptions_of(baseline.frozen, baseline.settings, in_turn, needs_k=needs_k)
        history, best = assumed.history, assumed.uncertain
        if needs_k:
            as_run = {"linf": best.linf, "k": best.k, "m": best.m}
            factors = [(_K, "K", K_CHANGE, ["k"]), (NATURAL_MORTALITY, "M", M_CHANGE, ["m"])]
        else:
            as_run = {"linf": best.linf, "m_over_k": best.m / best.k}
            factors = [(NATURAL_MORTALITY, "M/K", M_CHANGE, ["m_over_k"])]
        factors.append((_LINF, "L∞", LINF_CHANGE, ["linf"]))
        if "l50" in history:
            maturity = {name: history[name] for name in ("l50", "l95") if name in history}
            as_run |= maturity
            factors.append((MATURITY, "L50", MATURITY_CHANGE, list(maturity)))
        for factor, symbol, size, names in factors:
            for change in (-size, size):
                changed = {name: as_run[name] * (1 + change) for name in names}
                yield with_settings(baseline, factor, f"{symbol} {change:+.0%}", as_run | changed)

    return variation
