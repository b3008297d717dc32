"""From the points of two runs and of every mix of them, to each point's change split among its causes."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np

from simulations.attribution.shares import Attribution, add_up_to, join_factors, shapley
from simulations.data.tables import Array
from simulations.results import Point

RECRUITMENT, SETTINGS, PRESENT_F, PRESENT_SSB = "Recruitment", "Settings", "Present F", "Present SSB"
# Roots are solved to about this, so a smaller relative difference between two mixes is no effect.
_NOISE = 1e-9


class Mixer(Protocol):
    """Of its `factors`, those `changed` differ between the runs. The `occasional` are listed only where they matter."""

    factors: list[str]
    changed: list[str]
    occasional: Sequence[str]

    def own_points(self, side: int) -> list[Point]: ...

    def solve_every_mix(self) -> dict[str, Array]: ...

    def caveats(self, shares: Mapping[str, float]) -> list[str]: ...


def split_all(mixer: Mixer) -> list[Attribution]:
    ends = [{point.name: point for point in mixer.own_points(side)} for side in (0, 1)]
    values = mixer.solve_every_mix()
    return [
        _split(name, ends[0].get(name), ends[1].get(name), values[name], mixer)
        for name in dict.fromkeys([*ends[1], *ends[0]])
    ]


def why_missing(name: str, before: Point | None, after: Point | None) -> str:
    return " ".join(
        f"The {which} run has no {name}. {point.note if point else 'Its settings or inputs do not call for it.'}"
        for which, point in (("earlier", before), ("later", after))
        if point is None or point.value is None
    )


def _split(name: str, before: Point | None, after: Point | None, values: Array, mixer: Mixer) -> Attribution:
    unit = next(point.unit for point in (after, before) if point)
    start, end = (point.value if point else None for point in (before, after))
    if start is None or end is None:
        return Attribution(name, unit, start, end, None, why_missing(name, before, after))
    values = values.copy()
    values.flat[0], values.flat[-1] = start, end
    joined, grouped = join_factors(values)
    together = [mixer.changed[axis] for axis in joined]
    label = " + ".join(together)
    players = [factor for factor in mixer.changed if factor not in together] + [label] * bool(together)
    found = dict(zip(players, shapley(grouped, _NOISE * max(abs(start), abs(end))), strict=True))
    note = ""
    if together:
        gap = min(np.argwhere(~np.isfinite(values)), key=np.count_nonzero)
        later = ", ".join(factor for factor, side in zip(mixer.changed, gap, strict=True) if side)
        note = f"{name} does not exist in some mixes, such as the earlier run with only this from the later: {later}."
        if not any(share for player, share in found.items() if player != label):
            return Attribution(name, unit, start, end, None, f"{note} So its change cannot be split.")
        note += f" So {label} count as one cause."
    labels = [label if factor in together else factor for factor in mixer.factors]
    shares = {key: found.get(key, 0.0) for key in labels if found.get(key) or key not in mixer.occasional}
    add_up_to(shares, end - start)
    return Attribution(name, unit, start, end, shares, " ".join([note, *mixer.caveats(shares)]).strip())
