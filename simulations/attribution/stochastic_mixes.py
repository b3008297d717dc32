"""Mixes of two runs of `stochastic-msy`, and the task that solves one.

Every mix meets the same random numbers, laid out so that they mean the same in both runs: a year that both resample has
the same place in each, and a year class that both fit is drawn into the same resamples. What is left between two mixes
is then nearly all due to the factors in which they differ.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np

from simulations.analyses.stochastic_msy.draws import RecruitmentDraws, RecruitmentModels, best_curves
from simulations.analyses.stochastic_msy.ices_procedure import IcesScans, TriggerRule
from simulations.analyses.stochastic_msy.inputs import BIOLOGY_QUANTITIES, FISHERY_QUANTITIES, PreparedStock, mean_of
from simulations.analyses.stochastic_msy.long_term import draw_noise
from simulations.analyses.stochastic_msy.points import ScanPoints, read_points
from simulations.analyses.stochastic_msy.scan import DrawnPaths, OperatingModel, Scan
from simulations.analyses.stochastic_msy.search import SoughtPoints, refined
from simulations.attribution.equilibrium import AGES, FBAR, QUANTITIES_OF, Mix
from simulations.attribution.mixing import Values, all_ages, on_common_ages
from simulations.attribution.splitting import RECRUITMENT, SETTINGS
from simulations.data.tables import Array
from simulations.inputs import Inputs
from simulations.population.biology.at_age import Biology
from simulations.population.reference_points.biomass_limits import RULES

BLIM, TRIGGER = "Blim and Bpa", "Trigger"
TABLES_OF = {
    "Natural mortality": ("m",),
    "Weights": ("landings_wt", "catch_wt", "discards_wt", "stock_wt"),
    "Maturity": ("mat", "m_spwn", "f_spwn"),
    "Selectivity": ("f", "landings_n", "discards_n", "catch_n"),
}
FACTORS = (*TABLES_OF, RECRUITMENT, BLIM, TRIGGER, AGES, FBAR, SETTINGS)
# Beyond this many rows, the years of two long spans have only nearly equal shares of them.
_MOST_ROWS = 1000


class Mixer:
    """Finds the factors in which two runs differ, and makes the case of any mix of them."""

    def __init__(
        self, frozen: Sequence[Inputs], cases: Sequence[PreparedStock], found: Sequence[IcesScans | ScanPoints]
    ) -> None:
        self.frozen, self.cases = frozen, cases
        self.own = [case.operating_model.projection.biology for case in cases]
        self.triggers = [_decided(case, each) for case, each in zip(cases, found, strict=True)]
        self.values = cache(self._values)
        self.blim_is_from_data = cases[0].blim.origin == cases[1].blim.origin in RULES
        self.follows_settings = [factor for factor in TABLES_OF if self.years_differ and self._same_tables(factor)]
        self.changed = [factor for factor in FACTORS if self._differs(factor)]

    @property
    def years_differ(self) -> bool:
        """Whether the settings take other years of the tables, or take them in another way."""
        earlier, later = (
            (
                replace(each.averaging, selectivity=None, growth=None),
                each.simulation.maximise,
                each.simulation.hold_constant,
            )
            for each in (case.settings for case in self.cases)
        )
        return earlier != later

    @property
    def year_classes(self) -> list[int]:
        return sorted({year for case in self.cases for year in case.operating_model.recruitment.pairs.years})

    def case(self, mix: Mix) -> PreparedStock:
        settings, recruited, limits = (self.cases[mix[factor]] for factor in (SETTINGS, RECRUITMENT, BLIM))
        blim, trigger = (recruited if self.blim_is_from_data else limits).blim, self.triggers[mix[TRIGGER]]
        projection = replace(
            settings.operating_model.projection,
            biology=self._biology(mix),
            recruits=recruited.operating_model.projection.recruits,
            lag=recruited.operating_model.projection.lag,
            btrigger=trigger.btrigger,
        )
        rules = replace(settings.settings.rules, bpa=limits.settings.rules.bpa, sigma=limits.settings.rules.sigma)
        trial = OperatingModel(projection, recruited.operating_model.recruitment, blim.value)
        return PreparedStock(
            trial, replace(settings.settings, rules=rules, trigger=trigger), blim, recruited.candidates
        )

    def _biology(self, mix: Mix) -> Biology:
        values, ages = self.values(mix[FBAR], mix[AGES]), all_ages(self.own)
        # Recruits are counted at the first age, so that age goes with them.
        kept = ages >= self.own[mix[RECRUITMENT]].ages[0]
        at_age = {
            name: values[mix[SETTINGS if factor in self.follows_settings else factor]][name][:, kept]
            for factor in TABLES_OF
            for name in QUANTITIES_OF[factor]
        }
        return replace(self.own[0], ages=tuple(ages[kept].tolist()), **at_age)  # type: ignore[arg-type]

    def _values(self, fbar_side: int, ages_side: int) -> list[Values]:
        """Each run's quantities on the ages of both, in rows that pair their years."""
        means, fbar = [mean_of(each) for each in self.own], self.own[fbar_side].fbar
        values: list[Values] = [{}, {}]
        for names, years in ((BIOLOGY_QUANTITIES, "years"), (FISHERY_QUANTITIES, "selectivity_years")):
            rows = paired_rows(*(getattr(each, years) or (0,) for each in self.own))
            common = {
                pair: on_common_ages(list(map(partial(_in_year, names), self.own, means, pair)), fbar, ages_side)
                for pair in set(rows)
            }
            for side in (0, 1):
                values[side] |= {name: np.array([common[pair][side][name] for pair in rows]) for name in names}
        return values

    def _same_tables(self, factor: str) -> bool:
        """Whether a factor's tables agree wherever both runs froze them."""
        before, after = self.frozen
        ends = [f.years[-1] if (f := each.tables.get("f")) and f.years else None for each in self.frozen]
        if ends[0] != ends[1] or (factor == "Selectivity" and before.selectivity != after.selectivity):
            return False
        for name in set(TABLES_OF[factor]) & set(before.tables) & set(after.tables):
            one, other = before.tables[name], after.tables[name]
            years = sorted(set(one.years or other.years or (0,)) & set(other.years or one.years or (0,)))
            if not np.array_equal(one.at(years), other.at(years), equal_nan=True):
                return False
        return True

    def _differs(self, factor: str) -> bool:
        if factor in TABLES_OF:
            pairs = [self.values(side, side) for side in (0, 1)]
            alike = all(np.allclose(a[name], b[name], 1e-12, 0) for a, b in pairs for name in QUANTITIES_OF[factor])
            return factor not in self.follows_settings and not alike
        earlier, later = (self._record(factor, side) for side in (0, 1))
        return earlier != later or (factor == SETTINGS and bool(self.follows_settings))

    def _record(self, factor: str, side: int) -> object:
        """What a factor other than a table holds, in a form that compares."""
        case = self.cases[side]
        choices, pairs, chained = (
            case.settings,
            case.operating_model.recruitment.pairs,
            any(each.settings.is_ices for each in self.cases),
        )
        if factor == RECRUITMENT:
            given = case.operating_model.recruitment.given
            data = pairs.years, pairs.ssb.tolist(), pairs.recruits.tolist(), pairs.age, pairs.lag
            return data, choices.recruitment, given and (given.a, given.b), self.blim_is_from_data and case.blim.value
        if factor == BLIM:
            return self.blim_is_from_data or case.blim.value, chained and (choices.rules.bpa, choices.rules.sigma)
        if factor == TRIGGER:
            return self.triggers[side] if chained else choices.trigger.btrigger
        if factor == AGES:
            return self.own[side].ages[-1]
        if factor == FBAR:
            return self.own[side].fbar
        simulation = replace(choices.simulation, blim=None, blim_from="", draws=0, seed=0)
        return simulation, chained and replace(choices.rules, bpa=None, sigma=0)


def _decided(case: PreparedStock, found: IcesScans | ScanPoints) -> TriggerRule:
    """A run's rule for the trigger, with the five-year test as it came out in that run."""
    rule = case.settings.trigger
    if not isinstance(found, IcesScans) or not rule.may_take_percentile:
        return rule
    passed = found.trigger.simulated is not None
    return replace(rule, fished_at_fmsy=passed, in_force=rule.in_force if passed else None, recent_f=None)


def _in_year(names: Sequence[str], yearly: Biology, mean: Biology, row: int) -> Biology:
    return replace(mean, **{name: values[row] for name in names if (values := getattr(yearly, name)) is not None})


def paired_rows(before: Sequence[int], after: Sequence[int]) -> list[tuple[int, int]]:
    """Pairs of rows in which each run's years are equally common, and a year of both meets itself where it can."""
    count = min(math.lcm(len(before), len(after)), _MOST_ROWS)
    one, other = (Counter(years[row * len(years) // count] for row in range(count)) for years in (before, after))
    shared = list((one & other).elements())
    years = zip([*shared, *(one - other).elements()], [*shared, *(other - one).elements()], strict=True)
    return [(before.index(earlier), after.index(later)) for earlier, later in years]


def paired_resamples(own: Sequence[int], both: Sequence[int], count: int, rng: np.random.Generator) -> Array:
    """Resamples of the year classes `own`, as counts. Each takes the first of its own from one sequence over `both`."""
    picks = rng.integers(len(both), size=(count, 4 * len(both) + 40))
    is_own = np.isin(both, own)
    taken = is_own[picks] & (np.cumsum(is_own[picks], axis=1) <= len(own))
    cells = (picks + len(both) * np.arange(count)[:, None])[taken]
    return np.bincount(cells, minlength=count * len(both)).reshape(count, -1)[:, is_own].astype(float)


@dataclass
class MixScanner:
    """The `Scanner` of a mix. It works in its own process, and starts each kind of scan from the same values of F."""

    targets: Mapping[SoughtPoints, Array]
    year_classes: Sequence[int]
    draws: int
    seed: int
    fitted: dict[RecruitmentModels, RecruitmentDraws] = field(default_factory=dict)

    def find(self, trial: OperatingModel, aim: SoughtPoints, until: float) -> ScanPoints:
        run = self._sample(trial).scan
        # The peak is settled first, so that values added for the sake of risk cannot move it.
        peak = refined(read_points(run(self.targets[aim])), SoughtPoints(aim.peak, ()), run)
        whole = refined(peak, SoughtPoints(False, aim.risks), run)
        return replace(peak, fp05=whole.fp05, f50=whole.f50) if aim.peak else whole

    def at(self, trial: OperatingModel, targets: Array, until: float) -> Scan:
        return self._sample(trial).scan(targets)

    def _sample(self, trial: OperatingModel) -> DrawnPaths:
        for_curves, for_noise = np.random.default_rng(self.seed).spawn(2)
        if (recruitment := trial.recruitment) not in self.fitted:
            counts = paired_resamples(recruitment.pairs.years, self.year_classes, self.draws, for_curves)
            self.fitted[recruitment] = best_curves(recruitment, counts)
        draws = self.fitted[recruitment]
        return DrawnPaths(trial, draws, draw_noise(trial.projection, draws, for_noise))


def solve_mix(case: PreparedStock, scanner: MixScanner) -> Values:
    """The task. A mix with no F at its Fbar ages has no points."""
    if not np.isfinite(case.operating_model.projection.biology.selectivity).all():
        return {}
    return columns_of(case, case.solve(replace(scanner, fitted={})))


def columns_of(case: PreparedStock, found: IcesScans | ScanPoints) -> Values:
    """Each point's estimate and then its replicates, which are not finite where it does not exist."""
    main = found.advice if isinstance(found, IcesScans) else found
    same = np.ones_like(main.fmsy)
    values = {
        "Fmsy": main.fmsy,
        "Fmsy_lower": main.lower,
        "Fmsy_upper": main.upper,
        "MSY": main.curves.at(main.curves.landings, main.fmsy),
        "Bmsy": main.curves.at(main.curves.ssb, main.fmsy),
        "Fp05": main.fp05,
        "F50": main.f50,
        "Blim": case.blim.value * same,
    }
    if isinstance(found, IcesScans):
        trigger = found.trigger
        simulated = trigger.simulated if trigger.origin == "simulated" else None
        values["MSYBtrigger"] = trigger.value * same if simulated is None else simulated
        values |= {"Bpa": found.bpa * same, "Fpa": found.fpa} | ({"Flim": found.for_flim.f50} if found.for_flim else {})
    return values
