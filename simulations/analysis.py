"""How an analysis is declared."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol, TypeVar

from simulations.data.basis import Basis
from simulations.data.measures import Measure
from simulations.data.points import PointDefinition, find_definition
from simulations.data.standard_points import undeclared
from simulations.data.stock_data import StockData
from simulations.doubts import worst_first
from simulations.engine import predates
from simulations.inputs import Inputs
from simulations.mixes import Cause, Mixer
from simulations.results import Point, Result
from simulations.settings import Setting, Settings, applying, resolve

T = TypeVar("T")
_LAST_PLACE = 100


class Spread(Protocol):
    """Calls `task(*arguments)` for each tuple, perhaps on other machines, and returns the results in order.

    `task` is a module-level function of this package. When all are done, the run is `until` (0 to 1) complete.
    """

    def __call__(self, task: Callable[..., T], arguments: Sequence[tuple[Any, ...]], until: float = 1.0) -> list[T]: ...


def in_turn(task: Callable[..., T], arguments: Sequence[tuple[Any, ...]], until: float = 1.0) -> list[T]:
    """The `Spread` that needs no cluster."""
    return [task(*each) for each in arguments]


class Frozen(NamedTuple):
    """All that a run's result follows from."""

    inputs: Inputs
    settings: Settings


@dataclass(frozen=True)
class Correction:
    """Something that runs from before `release` got wrong.

    `changes(then, now)` says whether it changes such a run, given what the run froze and what it would freeze today.
    The run is then out of date. A corrected default names the `setting` that still gives the old result. Without
    one the old result is not to be had, and Verify gives `text` as the cause.
    """

    release: str
    text: str
    changes: Callable[[Frozen, Frozen], bool]
    setting: str = ""


@dataclass(frozen=True)
class AttributionHook:
    """How the change between two runs of an analysis is split among its causes.

    `mixer(analysis, runs, spread)` takes the earlier and the later run. A split is one task, and may be made within a
    request, unless it is `always_slow` or is `slow_when` given either run's frozen inputs. A slow mixer runs on a
    worker, and leaves heavy work to `spread`. `subjects` says how a sentence begins that is about a point, where
    that is not with the point's name.
    """

    mixer: Callable[["Analysis", Sequence[Frozen], Spread], Mixer]
    always_slow: bool = False
    slow_when: Callable[[Inputs], bool] | None = None
    subjects: Mapping[str, str] = field(default_factory=dict)

    def is_slow(self, *frozen: Inputs) -> bool:
        """Whether a split of runs with these inputs takes too long for a request."""
        return self.always_slow or (self.slow_when is not None and any(map(self.slow_when, frozen)))


class Baseline(NamedTuple):
    """The run that a sensitivity study varies: all of the assessment's inputs, the frozen ones, and the settings."""

    inputs: Inputs
    frozen: Inputs
    settings: Settings


@dataclass(frozen=True)
class Variant:
    """A run with one thing changed. `label` says what the `factor` is changed to, and `caveat` how to read it."""

    factor: Cause
    label: str
    inputs: Inputs
    settings: Settings
    caveat: str = ""


Variation = Callable[[Baseline], Iterable[Variant]]


@dataclass(frozen=True)
class SensitivityHook:
    """How a run of an analysis is varied, one thing at a time.

    Each of the `variations` gives some variants. The points that are `charted` get a tornado, and those `left_out`
    are not reported. Both hold keys of the analysis's `points`; of a family, the first member that exists is charted.
    Every variant has the `fixed_settings`, which turn off work that the study does not use.
    """

    variations: Sequence[Variation]
    charted: Sequence[str]
    left_out: Sequence[str] = ()
    fixed_settings: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Analysis:
    """All that pages, commands, the API and the dispatcher know of an analysis.

    `freeze` picks and lines up the inputs that these settings use, or raises `InputError` where one is missing or
    the settings would take days. It must be quick, as it runs before a run is queued and to tell whether a result
    is out of date. `compute` sees only what `freeze` returned. If the analysis `splits`, `compute` leaves all heavy
    work to `spread`, which shares a long run among the workers; otherwise all of it is one task, unless `splits_when`
    finds its settings heavy. `warm_up` compiles kernels when a worker starts. A large kind of input is read from the
    records only for an analysis that names it in `large_inputs`. To set `uses_draws` is to name "start_draws" there.

    `points` has a `PointDefinition` for each point, or for each family of points. A line of text alone also serves.
    Where several analyses estimate one thing, that with the lowest `precedence` is quoted. A verdict allows for a
    point's range over models, or else for its interval; and for both where `interval_widens_range`.

    Pages list first the analyses that are usual for a stock's kind of data. `usual_for` has its place among them
    for each such kind. `usual_order` is short for its place with data by age, with or without a structure, and
    `for_catch_alone` for a place after the others with a catch and no table at age. `usual_settings` has, by the code
    of a framework, the settings with which the stock's page offers its first run. `prepares(inputs)` says whether
    an assessment lacks what this analysis proposes as an input for the others.

    The table whose key is `leading_table` stands above the charts, with any that are
    `also_leading`. The chart whose key is `trend_chart` tells how a stock has fared, where its assessment has no SSB. A
    report prints the `reported_tables` of an analysis that gives no advice, where its latest `base` result has tables
    with those keys.

    `more_trend_charts` are drawn beside the `trend_chart`. An analysis that `remembers` is frozen with its own earlier
    results on the stock, as `Inputs.earlier`, so that it can keep a choice from year to year.

    Where the settings that matter most differ between assessments, `arrange` orders, groups and words them for one.

    With the hook `attribution`, a change between two runs can be split among its causes. With `sensitivity`, a run can
    be varied. `simulations.studies` has the parts that both are made of.
    """

    name: str
    title: str
    summary: str
    needs: str
    settings: tuple[Setting, ...]
    points: Mapping[str, str]
    freeze: Callable[[Inputs, Settings], Inputs]
    compute: Callable[[Inputs, Settings, Spread], Result]
    splits: bool = False
    warm_up: Callable[[], None] | None = None
    corrections: tuple[Correction, ...] = ()
    uses_draws: bool = False
    splits_when: Callable[[Settings], bool] | None = None
    precedence: int = 100
    interval_widens_range: bool = False
    usual_order: int | None = None
    for_catch_alone: bool = False
    leading_table: str = ""
    trend_chart: str = ""
    also_leading: tuple[str, ...] = ()
    arrange: Callable[[Sequence[Setting], Inputs], tuple[Setting, ...]] | None = None
    reported_tables: tuple[str, ...] = ()
    attribution: AttributionHook | None = None
    sensitivity: SensitivityHook | None = None
    large_inputs: tuple[str, ...] = ()
    more_trend_charts: tuple[str, ...] = ()
    remembers: bool = False
    usual_for: Mapping[StockData, int] = field(default_factory=dict)
    usual_settings: Mapping[str, Settings] = field(default_factory=dict)
    prepares: Callable[[Inputs], bool] | None = None

    @cached_property
    def definitions(self) -> dict[str, PointDefinition]:
        """Those of `points` that are more than a line of text."""
        return {name: each for name, each in self.points.items() if isinstance(each, PointDefinition)}

    def place_for(self, data: StockData) -> int | None:
        """Its place among the usual analyses for this kind of data, or None if it is not one of them."""
        if data in self.usual_for:
            return self.usual_for[data]
        if data in (StockData.AGES, StockData.STRUCTURE):
            return self.usual_order
        return _LAST_PLACE if data is StockData.CATCH and self.for_catch_alone else None

    def settings_for(self, inputs: Inputs) -> tuple[Setting, ...]:
        """Those that are shown for an assessment, or for a run that froze these inputs."""
        shown = applying(self.settings, inputs.structure is not None, inputs.has_rates_at_age)
        return shown if self.arrange is None else self.arrange(shown, inputs)

    def definition(self, point: str, unit: str = "") -> PointDefinition:
        """What a point is. Its `unit` matters only if it was declared by a line of text, or not at all."""
        declared = find_definition(self.definitions, point)
        return undeclared(point, self.points.get(point, ""), unit) if declared is None else declared

    def run(self, inputs: Inputs, /, **given: Any) -> Result:
        """Freeze and compute in this process, as in a notebook."""
        settings = resolve(self.settings, given)
        return self.run_frozen(self.freeze(inputs, settings), settings)

    def corrections_to(self, engine: str, then: Frozen, now: Frozen) -> list[Correction]:
        """Those that change a run that this engine made."""
        return [each for each in self.corrections if predates(engine, each.release) and each.changes(then, now)]

    def run_frozen(self, frozen: Inputs, settings: Settings, spread: Spread = in_turn) -> Result:
        result = self.compute(frozen, settings, spread)
        f_basis = result.fishing_basis
        return replace(
            result,
            points=[self._with_measure(point, f_basis) for point in result.points],
            warnings=worst_first([*result.warnings, *frozen.warnings]),
            notes=[*frozen.notes, *result.notes],
        )

    def _with_measure(self, point: Point, f_basis: Basis | None) -> Point:
        if point.measure is not None:
            return point
        key = (point.name, point.unit, f_basis)
        if key not in self._measures:
            self._measures[key] = self.definition(point.name, point.unit).measure(point.unit, f_basis)
        return point.with_measure(self._measures[key])

    @cached_property
    def _measures(self) -> dict[tuple[str, str, Basis | None], Measure]:
        """Those worked out so far, by a point's name and unit and its run's basis of F."""
        return {}
