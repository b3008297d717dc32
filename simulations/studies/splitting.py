"""From the points of two runs and of their mixes, to each point's change split among its causes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from simulations.data.measures import Kind
from simulations.data.tables import Array
from simulations.mixes import EARLIER, LATER, SIDES, Cause, Mixer, MixValues, SimulatingMixer
from simulations.results import Point, Result
from simulations.studies.causes import cause_of_stored_label
from simulations.studies.monte_carlo import is_within_error, simulated_shares
from simulations.studies.shapley import add_up_to, every_mix, join_causes, mixes_to_simulate, shapley, share_weights

# Roots are solved to about this relative precision, so a smaller difference between two mixes is no effect.
_NOISE = 1e-9


@dataclass(frozen=True)
class Attribution:
    """`shares` add up to `after` - `before`, in the point's unit. Where they are None, the note says why.

    Shares are keyed by the label of their cause. Causes that cannot be told apart have one share, under a label such
    as ``Natural mortality + Recruitment``. `errors` has the Monte Carlo standard error of each share, where the points
    are simulated. `phrases` has each cause as it reads inside a sentence.
    """

    point: str
    unit: str
    before: float | None
    after: float | None
    shares: dict[str, float] | None
    note: str = ""
    errors: dict[str, float] | None = None
    phrases: dict[str, str] | None = None

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        """As a study stored it. Those of release 0.2.0 have no phrases."""
        attribution = cls(**data)
        if attribution.shares is None or attribution.phrases is not None:
            return attribution
        phrases = {label: cause_of_stored_label(label).phrase for label in attribution.shares}
        return replace(attribution, phrases=phrases)

    def chance_sentence(self, lead: str = "Within Monte Carlo error") -> str:
        """The sentence of the note that lists the shares which chance could have made. Blank if there are none."""
        errors = self.errors or {}
        unsure = [
            label for label, share in (self.shares or {}).items() if share and is_within_error(share, errors.get(label))
        ]
        return f"{lead}: {', '.join(unsure)}." if unsure else ""


class _Change(NamedTuple):
    """A point that has a value in both runs."""

    point: str
    unit: str
    before: float
    after: float

    @property
    def size(self) -> float:
        return self.after - self.before

    @property
    def noise(self) -> float:
        return _NOISE * max(abs(self.before), abs(self.after))

    def unsplit(self, why: str) -> Attribution:
        return Attribution(*self, shares=None, note=why)

    def split(self, shares: Mapping[Cause, float], errors: Mapping[Cause, float] | None = None) -> Attribution:
        return Attribution(
            *self,
            shares={cause.label: share for cause, share in shares.items()},
            errors=None if errors is None else {cause.label: error for cause, error in errors.items()},
            phrases={cause.label: cause.phrase for cause in shares},
        )


def split_changes(mixer: Mixer) -> list[Attribution]:
    """The split of every point that either run has."""
    earlier, later = ({point.name: point for point in mixer.points(side)} for side in SIDES)
    if mixer.obstacle:
        return [_attribute(mixer, earlier.get(name), later.get(name), []) for name in earlier | later]
    count = len(mixer.changed)
    needed = mixes_to_simulate(count) if isinstance(mixer, SimulatingMixer) else every_mix(count)
    solved = mixer.solve([mixer.mix(sides) for sides in needed])
    return [_attribute(mixer, earlier.get(name), later.get(name), solved) for name in later | earlier]


def _attribute(mixer: Mixer, earlier: Point | None, later: Point | None, solved: Sequence[MixValues]) -> Attribution:
    point = later or earlier
    assert point is not None
    before = earlier.value if earlier else None
    after = later.value if later else None
    if why := mixer.why_incomparable(point.name):
        # The earlier value is left out, so that nothing shows a change.
        return Attribution(point.name, point.unit, None, after, shares=None, note=why)
    if mixer.obstacle or before is None or after is None:
        why = mixer.obstacle or _why_missing(point.name, earlier, later)
        return Attribution(point.name, point.unit, before, after, shares=None, note=why)
    change = _Change(point.name, point.unit, before, after)
    values = [mix.get(point.name, np.nan) for mix in solved]
    if isinstance(mixer, SimulatingMixer):
        return _split_simulated(mixer, change, np.array(np.broadcast_arrays(*map(np.atleast_1d, values))))
    return _split_exact(mixer, change, np.array(values, dtype=float).reshape((2,) * len(mixer.changed)))


def _why_missing(name: str, earlier: Point | None, later: Point | None) -> str:
    sentences = []
    for which, point in (("earlier", earlier), ("later", later)):
        if point is None:
            sentences.append(f"The {which} run has no {name}. Its settings or inputs do not produce it.")
        elif point.value is None:
            sentences.append(f"The {which} run has no {name}. {point.note}")
    return " ".join(sentences)


def _split_exact(mixer: Mixer, change: _Change, values: Array) -> Attribution:
    """`values` has an axis for each changed cause."""
    values.flat[0], values.flat[-1] = change.before, change.after
    switched, remaining = join_causes(mixer.changed, values)
    share_of = dict(zip(switched, shapley(remaining, change.noise), strict=True))

    # A joined cause is listed in the place of its first part.
    counted_as = {member: cause for cause in switched for member in cause.members}
    listed = [counted_as.get(cause, cause) for cause in mixer.causes]
    shares = {cause: share_of.get(cause, 0.0) for cause in listed if cause.always_listed or share_of.get(cause)}
    add_up_to(shares, change.size)

    notes = mixer.caveats(shares)
    if len(switched) < len(mixer.changed):
        *separate, joined = switched
        if mixer.why_mixes_fail:
            labels = " and ".join(part.label for part in joined.parts)
            notes.append(f"{labels} cannot be separated: {mixer.why_mixes_fail}.")
        else:
            gap = _describe_gap(change.point, mixer.changed, values)
            if not any(share_of[cause] for cause in separate):
                return change.unsplit(f"{gap} So its change cannot be split.")
            notes.insert(0, f"{gap} So {joined.label} count as one cause.")
    return replace(change.split(shares), note=" ".join(notes))


def _describe_gap(point: str, causes: Sequence[Cause], values: Array) -> str:
    """Name the mix nearest to the earlier run in which the point does not exist."""
    sides = min(np.argwhere(~np.isfinite(values)), key=np.count_nonzero)
    labels = ", ".join(cause.label for cause, side in zip(causes, sides, strict=True) if side == LATER)
    return (
        f"{point} does not exist for some combinations of the two runs' inputs, such as the earlier run with only "
        f"this taken from the later run: {labels}."
    )


def _split_simulated(mixer: SimulatingMixer, change: _Change, values: Array) -> Attribution:
    """`values` is mixes x (estimate, replicates)."""
    exists = np.isfinite(values[:, 0])
    weights = share_weights(mixer.changed, exists)
    if weights is None:
        return change.unsplit(
            f"{change.point} exists for too few combinations of the two runs' inputs, so its change cannot be split."
        )
    shares, errors = simulated_shares(mixer, change.point, values, weights, change.size, change.noise)
    attribution = change.split(shares, errors)

    notes = [attribution.chance_sentence(), *mixer.caveats(shares)]
    if not exists.all():
        joined = [cause for cause in weights if cause not in mixer.changed]
        way = f"{joined[0].label} count as one cause" if joined else "only some orders of the causes are averaged"
        notes.insert(0, f"{change.point} does not exist for some combinations of the two runs' inputs, so {way}.")
    return replace(attribution, note=" ".join(filter(None, notes)))


def why_on_other_scales(name: str, results: Sequence[Result]) -> str:
    """A sentence, if this point has another basis of F or another unit in the later result than in the earlier."""
    points = [point for result in results for point in result.points if point.name == name]
    if any(point.measure and point.measure.kind is Kind.FISHING_PRESSURE for point in points):
        scales = [result.fishing_basis.title if result.fishing_basis else "Fbar" for result in results]
    else:
        scales = [point.unit for point in points]
    if len(set(scales)) < 2:
        return ""
    return f"The values cannot be compared: the earlier is in {scales[EARLIER]}, and the later in {scales[LATER]}."
