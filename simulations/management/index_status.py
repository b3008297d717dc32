"""The verdicts on a stock that is advised from an index. Each sets an indicator against its reference."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import isclose

from simulations.data.roles import Indicator, Role
from simulations.management.estimates import Estimate, Latest, shown
from simulations.management.verdicts import Criterion, Verdict, Word, caveats_on, judge_f, judge_ssb

INDEX_TRIGGER = Criterion(
    Role.INDEX_TRIGGER,
    reference="Itrigger",
    subject="The index against its trigger",
    passed="The index is above its trigger",
    failed="The index is below its trigger",
    passed_badge="Above Itrigger",
    failed_badge="Below Itrigger",
    failed_count="below their index trigger",
    only_warns=True,
)
FISHING_PROXY = Criterion(
    Role.F_TARGET,
    reference="proxy for Fmsy",
    subject="Fishing pressure against the proxy for Fmsy",
    passed="Fishing pressure is not above the proxy for Fmsy",
    failed="Fishing pressure is above the proxy for Fmsy",
    passed_badge="F not above proxy",
    failed_badge="F above proxy",
    failed_count="above their proxy for Fmsy",
)


class IndexIndicators:
    """The points of the result that has the stock's index. `adopted` are the references in force, by their roles."""

    def __init__(self, computed: Sequence[Estimate], adopted: Mapping[Role, Estimate]) -> None:
        self.run = next((each.run for each in computed if each.status_role is Indicator.INDEX), None)
        self._points = {each.status_role: each for each in computed if each.run == self.run}
        self._adopted = adopted

    @property
    def are_known(self) -> bool:
        return Indicator.INDEX in self._points

    def judge_size(self) -> Verdict:
        index, trigger = self._points[Indicator.INDEX], self._reference(Indicator.INDEX_TRIGGER, Role.INDEX_TRIGGER)
        if trigger is None or not trigger.sound:
            return _unknown(INDEX_TRIGGER, trigger)
        return judge_ssb(INDEX_TRIGGER, Latest("The index", index.value, index.year), [trigger])

    def judge_fishing(self) -> Verdict:
        """By the harvest rate where the rule has a target for it, and otherwise by the mean length."""
        rate, target = (
            self._points.get(Indicator.HARVEST_RATE),
            self._reference(Indicator.TARGET_HARVEST_RATE, Role.HARVEST_RATE),
        )
        if rate is not None and target is not None:
            if not target.sound:
                return _unknown(FISHING_PROXY, target)
            return judge_f(FISHING_PROXY, Latest("The harvest rate", rate.value, rate.year), [target])
        length, reference = (
            self._points.get(Indicator.MEAN_LENGTH),
            self._reference(Indicator.REFERENCE_LENGTH, Role.REFERENCE_LENGTH),
        )
        if length is None or reference is None:
            return Verdict(
                FISHING_PROXY, Word.UNKNOWN, "The rule uses no lengths, so fishing pressure cannot be judged."
            )
        reference = replace(reference, unit="mm")
        if not reference.sound:
            return _unknown(FISHING_PROXY, reference)
        # Fishing shortens the fish, so the ratio that rises with F is the reference over the mean.
        ratio = Latest("LF=M over the mean length", reference.value / length.value, length.year)
        is_over = ratio.value > 1
        detail = (
            f"The mean length in {length.year}, {shown(length.value)} mm, is {'below' if is_over else 'not below'} "
            f"{reference}."
        )
        against = [replace(reference, value=1.0, low=None, high=None, unit="", short_name="LF=M / mean length")]
        return Verdict(FISHING_PROXY, Word.OVER if is_over else Word.WITHIN, detail, ratio, against)

    def _reference(self, indicator: Indicator, role: Role) -> Estimate | None:
        """The result's own value, since it is read again in each year's data. It may be the one that is adopted."""
        used, adopted = self._points.get(indicator), self._adopted.get(role)
        if used is not None and adopted is not None and isclose(used.value, adopted.value):
            return replace(used, origin=adopted.origin, source=adopted.source)
        return used


def _unknown(criterion: Criterion, unsound: Estimate | None) -> Verdict:
    caveats = caveats_on([unsound], []) if unsound else []
    return Verdict(
        criterion, Word.UNKNOWN, f"There is no usable {criterion.reference} to compare with.", caveats=caveats
    )
