"""A fit of WHAM, the Woods Hole Assessment Model, with one stock in one region."""

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from assessments.readers.convergence import record_convergence
from assessments.readers.fleets import add_yearly_fleets, mean_over_fleets
from assessments.readers.formats.r.objects import RObject, whole_numbers
from assessments.readers.formats.r.tmb import convergence_of
from assessments.readers.model_output import ModelOutput, ModelPoint
from assessments.readers.numbers import age_of
from assessments.readers.peels import add_peels
from simulations.data.kinds.peels import Fit
from simulations.data.measures import PER_YEAR, TONNES, Kind
from simulations.data.roles import Role
from simulations.data.tables import Array, Series
from simulations.errors import InputError

_DIVISIONS = {"n_stocks": "stocks", "n_regions": "regions"}
_REPORTED = {"ssb": ("log_SSB", "log_SSB_all"), "fbar": ("log_Fbar",), "recruits": ("log_NAA_rep",)}
# A search has run away if its last step in log F is still this long, or if it has reached this F.
_LAST_STEP = 1e-3
_HIGHEST_F = 10.0


def is_wham(r_object: RObject) -> bool:
    return bool(r_object["years"] and (r_object["wham_version"] or (r_object["ages.lab"] and r_object["rep"]["NAA"])))


@dataclass(frozen=True)
class _WhamFit:
    """Older versions have no dimensions for stock and region, and report less of their input."""

    report: RObject
    data: RObject
    years: int

    def matrix(self, r_object: RObject) -> Array:
        """Years x ages, without the years of a projection."""
        return r_object.array.reshape(r_object.array.shape[-2:])[: self.years]

    def weights(self, reported: str, pointer: str) -> Array:
        weights = self.report[reported].array
        if weights.ndim < 2:
            weights = self.data["waa"].array[[index - 1 for index in whole_numbers(self.data[pointer])[:100]]]
        return weights.reshape(-1, *weights.shape[-2:])[:, : self.years]

    def extra_mortality(self) -> Array:
        """WHAM's L (per year), which it adds to Z at every age. Years x 1."""
        extra = self.report["L"].numbers[: self.years]
        if not extra.size and self.data["L_model"].numbers.any():
            raise ValueError("L")
        return extra[:, None] if extra.size else np.zeros((self.years, 1))

    def open_seasons(self) -> tuple[Array, Array]:
        """The seasons' lengths in years, and 1 where a fleet fishes, as fleets x seasons."""
        lengths = self.data["fracyr_seasons"].numbers if self.data["n_seasons"].numbers.sum() > 1 else np.ones(1)
        shape = len(self.f_by_fleet()), len(lengths)
        is_open = self.data["fleet_seasons"].array
        return lengths, is_open.reshape(shape) if is_open.size else np.ones(shape)

    def time_fished(self) -> Array:
        """The share of the year in which each fleet fishes."""
        lengths, is_open = self.open_seasons()
        return np.where(is_open.all(axis=1), 1.0, is_open @ lengths)

    def before_spawning(self) -> tuple[Array, Array]:
        """The share of each year before spawning, and that of each fleet's F as fleets x years."""
        lengths, is_open = self.open_seasons()
        season = int(self.data["spawn_seasons"].numbers[0]) - 1 if len(lengths) > 1 else 0
        into_season = self.data["fracyr_SSB"].numbers[: self.years]
        fished = (is_open[:, :season] @ lengths[:season])[:, None] + is_open[:, season, None] * into_season
        return lengths[:season].sum() + into_season, np.nan_to_num(fished / self.time_fished()[:, None])

    def f_by_fleet(self) -> Array:
        """Fleets x years x ages. Each is a rate per year, which acts only in the seasons that the fleet fishes."""
        f = self.report["FAA"].array
        return (f if self.report["NAA"].array.ndim > 2 else f.transpose(1, 0, 2))[:, : self.years]

    def series(self, fbar_columns: list[int]) -> dict[str, Array]:
        """SSB, recruits and, if there are such columns of ages, Fbar."""
        series = {"ssb": self.report["SSB"].numbers[: self.years], "recruits": self.matrix(self.report["NAA"])[:, 0]}
        if fbar_columns:
            f = (self.f_by_fleet() * self.time_fished()[:, None, None]).sum(axis=0)
            series["fbar"] = f[:, fbar_columns].mean(axis=1)
        return series


def read_wham(key: str, fit: RObject) -> ModelOutput:
    years = whole_numbers(fit["years"])
    wham = _WhamFit(fit["rep"], fit["input"]["data"], len(years))
    report, data = wham.report, wham.data
    if not (report["NAA"] and data):
        raise InputError(
            f"{key} is a WHAM object without its report (rep) or its input. Save the whole fit.", code="incomplete-fit"
        )
    for name, kind in _DIVISIONS.items():
        if (count := data[name].numbers.sum()) > 1:
            raise InputError(
                f"{key} has {count:g} {kind}, and only a fit of one stock in one region can be imported.",
                code="divided-stock",
            )
    n = wham.matrix(report["NAA"])
    f = wham.f_by_fleet() * wham.time_fished()[:, None, None]
    labels = [age[0] for label in fit["ages.lab"].strings if (age := age_of(label))]
    ages = labels if len(labels) == n.shape[1] else list(range(1, n.shape[1] + 1))
    spawning, fished_before_spawning = wham.before_spawning()
    tables = {
        "f": f.sum(axis=0),
        "stock_n": n,
        "m": wham.matrix(report["MAA"]) + wham.extra_mortality(),
        "mat": wham.matrix(report["mature_all"] or data["mature"]),
        "stock_wt": wham.weights("waa_ssb", "waa_pointer_ssb")[0],
        "catch_wt": mean_over_fleets(wham.weights("waa_catch", "waa_pointer_fleets"), f),
        "m_spwn": np.broadcast_to(spawning[:, None], n.shape),
        "f_spwn": mean_over_fleets(np.broadcast_to(fished_before_spawning[:, :, None], f.shape), f),
    }
    output = ModelOutput(key, name=fit["model_name"].text, last_year=years[-1])
    output.contents.model = f"WHAM {fit['wham_version'].text.partition(' ')[0][:20]}".strip()
    output.contents.plus_group = True
    output.fitted_in = _year_of(fit["date"])
    for name, values in tables.items():
        output.add_table(name, ages, years, values)
    _add_catch(wham, ages, years, output)
    names = fit["input"]["fleet_names"].strings
    add_yearly_fleets(output, names, years, ages, f[:, : len(years)], wham.weights("waa_catch", "waa_pointer_fleets"))
    columns = [index - 1 for index in whole_numbers(data["Fbar_ages"])]
    if columns and columns == list(range(columns[0], columns[-1] + 1)):
        output.set_fbar(ages[columns[0]], ages[columns[-1]])
    for name, values in wham.series(columns if output.contents.fbar else []).items():
        output.add_series(name, years, values)
        if (sd := _sd_of_log(fit["sdrep"], _REPORTED[name], values)) is not None:
            output.add_lognormal_band(name, years, sd)
    _add_points(wham, columns, output)
    record_convergence(output, convergence_of(fit))
    _add_remarks(wham, output)
    _add_peels(fit, wham, years, columns if output.contents.fbar else [], output)
    output.check_ssb()
    return output


def _add_peels(fit: RObject, wham: _WhamFit, years: list[int], fbar_columns: list[int], output: ModelOutput) -> None:
    """Peel p lacks the last p years of data, though its report may still have rows for them."""

    def as_fit(own: _WhamFit, converged: bool | None) -> Fit:
        own_years = years[: own.years]
        series = {name: Series.of(own_years, values) for name, values in own.series(fbar_columns).items()}
        return Fit(own_years[-1], series, converged)

    shorter = []
    for position, peel in enumerate(fit["peels"].elements[: len(years) - 1], 1):
        try:
            number = int(peel["peel"].numbers.sum()) or position
            shorter.append(as_fit(_WhamFit(peel["rep"], wham.data, len(years) - number), convergence_of(peel).verdict))
        except (ValueError, LookupError, OverflowError):
            message = f"Peel {position} of {output.key} has no results, and was left out."
            output.warn(message, "peel-left-out", quantity="peels")
    if shorter:
        add_peels(output, as_fit(wham, convergence_of(fit).verdict), shorter, output.key)


def _add_remarks(wham: _WhamFit, output: ModelOutput) -> None:
    if (extra := wham.extra_mortality()).any():
        output.notify(
            f"{output.key} has an extra mortality (L), {extra[-1, 0]:.3g} in its last year. It was added to M.",
            "extra-mortality",
            quantity="m",
        )
    if (wham.time_fished() < 1).any():
        output.warn(
            f"{output.key} has a fleet that fishes in only some seasons. Its F here is the total over the whole "
            "year, so Fbar is below WHAM’s, and the reference points were scaled with it. Yields calculated here "
            "spread that F over the year, and will differ somewhat from WHAM’s.",
            "fleet-seasons",
            quantity="f",
        )


def _year_of(time: RObject) -> int | None:
    """Of R's POSIXct, which counts seconds from 1970."""
    seconds = time.numbers.sum()
    return datetime.fromtimestamp(seconds, UTC).year if "POSIXct" in time.classes and 0 < seconds < 1e10 else None


def _add_catch(wham: _WhamFit, ages: list[int], years: list[int], output: ModelOutput) -> None:
    total = wham.data["agg_catch"].array
    if total.size:
        output.add_series("catch", years, total.reshape(len(total), -1)[: len(years)].sum(axis=1))
    if (expected := wham.report["pred_CAA"].array).ndim == 3:
        fleet_axis = 0 if wham.report["NAA"].array.ndim > 2 else 1
        output.add_table("catch_n", ages, years, expected.sum(axis=fleet_axis)[: len(years)])
        output.notify(
            f"The catch numbers of {output.key} are those that the model predicts.",
            "catch-predicted",
            quantity="catch_n",
        )


def _sd_of_log(report: RObject, labels: tuple[str, ...], series: Array) -> Array | None:
    """The series is known by its values, since versions differ in what else they report under the same name."""
    if not report["value"].numbers.size == report["sd"].numbers.size == len(report["value"].names):
        return None
    rows = np.isin(report["value"].names, labels)
    values, errors = np.exp(report["value"].numbers[rows]), report["sd"].numbers[rows]
    for start in np.flatnonzero(np.isclose(values, series[0], rtol=1e-6, atol=0))[:20]:
        block = slice(start, start + len(series))
        if values[block].size == len(series) and np.allclose(values[block], series, rtol=1e-6, atol=0):
            return errors[block]
    return None


def _add_points(wham: _WhamFit, columns: list[int], output: ModelOutput) -> None:
    """WHAM gives F at one age, which the selectivity of the years that it averaged turns into Fbar."""
    report, data = wham.report, wham.data
    averaged = [index for index in whole_numbers(data["avg_years_ind"]) if 0 <= index < wham.years]
    static, f = report["FAA_static"].array, wham.f_by_fleet()
    by_fleet = static.reshape(-1, f.shape[2]) if static.size else f[:, averaged].sum(axis=1)
    rate, over_the_year = by_fleet.sum(axis=0), (by_fleet * wham.time_fished()[:, None]).sum(axis=0)
    if len(by_fleet) < len(f):  # older versions give only the fleets' sum, and have no seasons
        over_the_year = rate
    full_age = whole_numbers(data["which_F_age_static"])
    to_fbar = over_the_year[columns].mean() / rate[full_age[0] - 1] if full_age and output.contents.fbar else np.nan
    share = f"{data['percentSPR'].numbers.sum():g}%SPR"
    has_msy = bool(report["log_FMSY_static"].numbers.size and data["recruit_model"].numbers.sum() > 2)
    # Each F and its biomass: our names for them, and those of their logarithms in the report.
    pairs = [(f"F{share}", f"B{share}", "log_FXSPR_static", "log_SSB_FXSPR_static")]
    if has_msy:
        pairs.append(("Fmsy", "Bmsy", "log_FMSY_static", "log_SSB_MSY_static"))
    unsettled = [pair for pair in pairs if not _search_settled(report, pair[2])]
    target = next((pair for pair in reversed(pairs) if pair not in unsettled), None)
    for pair in pairs:
        f_name, b_name, log_f, log_biomass = pair
        f_role, b_role = (Role.F_TARGET.value, Role.B_TARGET.value) if pair is target else ("", "")
        f_at_age = float(np.exp(report[log_f].numbers[:1]).sum())
        biomass = float(np.exp(report[log_biomass].numbers[-1:]).sum())
        if not 0 < f_at_age < np.inf:
            continue
        if 0 < to_fbar < np.inf:
            value, unit = float(f_at_age * to_fbar), PER_YEAR
            basis = f"WHAM’s {f_at_age:.4g} at its age {full_age[0]}, as Fbar"
        else:
            value, unit, basis = f_at_age, "per year, at one age", "WHAM’s own"
        output.points.append(ModelPoint(f_name, Kind.FISHING_PRESSURE, value, unit, f_role, basis))
        if 0 < biomass < np.inf:
            output.points.append(ModelPoint(b_name, Kind.STOCK_SIZE, biomass, TONNES, b_role, "WHAM’s own"))
        if pair in unsettled:
            output.mark_search_bound([f_name, b_name])


def _search_settled(report: RObject, log_f: str) -> bool:
    """WHAM takes a fixed number of Newton steps, and reports the last even where there is no answer to arrive at."""
    steps = report[log_f.replace("_static", "_iter_static")].numbers
    if steps.size > 1 and not abs(steps[-1] - steps[-2]) < _LAST_STEP:
        return False
    return bool((report[log_f].numbers[:1] < np.log(_HIGHEST_F)).all())
