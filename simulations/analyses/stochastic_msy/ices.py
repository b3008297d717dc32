"""The chain of scans by which ICES working groups' scripts set a stock's reference points."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from simulations.analyses.stochastic_msy.draws import Recruitment
from simulations.analyses.stochastic_msy.long_term import Projection
from simulations.analyses.stochastic_msy.points import Outcome
from simulations.tables import Array

# Runs one scan; when it is done, the whole run is that share complete.
Run = Callable[[Projection, Recruitment, float], Outcome]


@dataclass(frozen=True, eq=False)
class Chain:
    """The three scans: for Flim, for Fmsy with no trigger, and for Fp05 under the advice rule.

    `low_ssb` is the 5th percentile of SSB at Fmsy, for a stock already fished at Fmsy.
    """

    limit: Outcome
    free: Outcome
    rule: Outcome
    bpa: float
    btrigger: float
    low_ssb: Array | None

    @property
    def advice(self) -> Outcome:
        """Fmsy and its range capped at Fp05, with the risks of the advice rule.

        An Fp05 within the scan also caps a peak beyond it, but then the lower end of the range is unknown.
        """
        free, fp05 = self.free, self.rule.fp05
        fmsy, upper = np.minimum(free.fmsy, fp05), np.minimum(free.upper, fp05)
        lower = np.where(np.isinf(free.lower), np.inf, np.minimum(free.lower, fp05))
        return replace(free, fmsy=fmsy, lower=lower, upper=upper, fp05=fp05, f50=self.rule.f50)


def run_chain(
    run: Run, projection: Projection, recruitment: Recruitment, blim: float, bpa: float, at_fmsy: bool
) -> Chain:
    """`at_fmsy` says that the stock is already fished at Fmsy, so that its trigger may lie above Bpa."""
    projection = replace(projection, btrigger=0.0)
    limit = run(replace(projection, fcv=0.0), replace(recruitment, models=("segmented",), breakpoint=blim), 1 / 3)
    free = run(projection, recruitment, 2 / 3)
    low_ssb = free.curves.at(free.curves.low_ssb, free.fmsy) if at_fmsy and np.isfinite(free.fmsy[0]) else None
    btrigger = bpa if low_ssb is None else max(bpa, float(low_ssb[0]))
    return Chain(limit, free, run(replace(projection, btrigger=btrigger), recruitment, 1.0), bpa, btrigger, low_ssb)
