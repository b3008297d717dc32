"""A fit of SAM, the state-space assessment model (package stockassessment)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from assessments.readers.convergence import record_convergence
from assessments.readers.fleets import add_yearly_fleets, caught, mean_over_fleets
from assessments.readers.formats.r.objects import NULL, RObject, whole_numbers
from assessments.readers.formats.r.sam_state import add_state
from assessments.readers.formats.r.tmb import convergence_of
from assessments.readers.model_output import ModelOutput
from simulations.data.tables import AgeTable, Array
from simulations.errors import InputError

_CATCH_FLEET, _SUM_OF_FLEETS = 0, 7
# Where SAM estimates one of these, the estimate replaces the data.
_ESTIMATES = {
    "natMor": ("logNM", np.exp),
    "propMat": ("logitMO", expit),
    "stockMeanWeight": ("logSW", np.exp),
    "catchMeanWeight": ("logCW", np.exp),
}
# The tables that may go on after the fit's last year. SAM's forecast takes those rows.
_GOING_ON = {
    "m": "natMor",
    "mat": "propMat",
    "stock_wt": "stockMeanWeight",
    "m_spwn": "propM",
    "f_spwn": "propF",
    "catch_wt": "catchMeanWeight",
    "landings_wt": "landMeanWeight",
    "discards_wt": "disMeanWeight",
}
_MOST_YEARS_AHEAD = 10
_SERIES = {"ssb": "logssb", "fbar": "logfbar", "recruits": "logR"}


def is_sam(r_object: RObject) -> bool:
    return "sam" in r_object.classes or bool(r_object["pl"]["logN"] and r_object["conf"]["keyLogFsta"])


def fingerprint(fit: RObject) -> bytes:
    """What two copies of one fit share. Numbers alone would not do: SAM fits the same ones whatever the weights."""
    weights = [fit["data"][name] for name in _GOING_ON.values()]
    return b"".join(part.numbers.tobytes() for part in (fit["pl"]["logN"], fit["conf"]["fbarRange"], *weights))


def fit_within(r_object: RObject) -> RObject:
    """The whole fit that a forecast, a retrospective or another set of runs was made from. `NULL` if there is none."""
    fit = r_object.attribute("fit")
    return fit if is_sam(fit) else NULL


@dataclass(frozen=True)
class _SamFit:
    fit: RObject
    years: list[int]
    ages: list[int]

    def by_fleet(self, name: str) -> Array:
        """A table of the data as fleets x years x ages, blank in the years after its last."""
        values = self._all_rows(name)[:, : len(self.years)]
        return np.pad(values, ((0, 0), (0, len(self.years) - values.shape[1]), (0, 0)), constant_values=np.nan)

    def after_last_year(self, name: str, last_f: Array) -> Array:
        """The rows that a table has for the years to come, as years x ages. `last_f` is fleets x 1 x ages."""
        values = self._all_rows(name)[:, len(self.years) : len(self.years) + _MOST_YEARS_AHEAD]
        return mean_over_fleets(values, last_f)

    def _all_rows(self, name: str) -> Array:
        source, back_transform = _ESTIMATES.get(name, ("", np.exp))
        estimate = self.fit["pl"][source] if source else RObject()
        values = back_transform(estimate.array) if estimate.numbers.size else self.fit["data"][name].array
        if values.ndim < 2 or values.shape[1] != len(self.ages):
            raise ValueError(name)
        return np.moveaxis(np.atleast_3d(values), 2, 0)

    def observed(self, fleet: int) -> Array:
        """A fleet's catch numbers, as years x ages."""
        year, fleets, age = self.fit["data"]["aux"].array[:, :3].T
        rows = (fleets == fleet + 1) & np.isin(age, self.ages) & np.isin(year, self.years)
        numbers = np.full((len(self.years), len(self.ages)), np.nan)
        cells = np.searchsorted(self.years, year[rows]), np.searchsorted(self.ages, age[rows])
        numbers[cells] = np.exp(self.fit["data"]["logobs"].numbers[rows])
        return numbers


def read_sam(key: str, fit: RObject) -> ModelOutput:
    data, conf = fit["data"], fit["conf"]
    if not (fit["pl"]["logN"] and fit["pl"]["logF"] and data and conf):
        raise InputError(
            f"{key} is a SAM object without estimates (pl), data or configuration. Save the whole fit.",
            code="incomplete-fit",
        )
    n = np.exp(fit["pl"]["logN"].array.T)
    first = int(conf["minAge"].numbers[0])
    sam = _SamFit(fit, whole_numbers(data["years"]), list(range(first, first + n.shape[1])))
    fleets = np.flatnonzero(data["fleetTypes"].numbers == _CATCH_FLEET)
    states = conf["keyLogFsta"].array.astype(int)[fleets]
    if not fleets.size or states.shape[1:] != n.shape[1:] or n.shape[0] != len(sam.years) or fleets.size > 100:
        raise ValueError("keyLogFsta")
    f = np.where(states[..., None] < 0, 0, np.exp(fit["pl"]["logF"].array)[states]).transpose(0, 2, 1)

    output = ModelOutput(key)
    output.contents.model = "SAM"
    output.contents.plus_group = bool(conf["maxAgePlusGroup"].numbers[:1].all())
    tables = {
        "f": f.sum(axis=0),
        "stock_n": n,
        "m": sam.by_fleet("natMor")[0],
        "mat": sam.by_fleet("propMat")[0],
        "stock_wt": sam.by_fleet("stockMeanWeight")[0],
        "m_spwn": sam.by_fleet("propM")[0],
        "f_spwn": mean_over_fleets(sam.by_fleet("propF"), f),
    }
    tables |= _catch_tables(sam, fleets.tolist(), f, caught(f, n, tables["f"] + tables["m"]), output)
    for name, values in tables.items():
        ahead = [sam.after_last_year(_GOING_ON[name], f[:, -1:])] if name in _GOING_ON else []
        rows = np.concatenate([values, *ahead])
        output.add_table(name, sam.ages, [*sam.years, *_years_after(sam.years[-1], len(rows) - len(values))], rows)
    output.set_fbar(*conf["fbarRange"].numbers[[0, -1]])
    _add_series(sam, output)
    names = [name for fleet, name in enumerate(data.attribute("fleetNames").strings) if fleet in fleets]
    add_yearly_fleets(output, names, sam.years, sam.ages, f, sam.by_fleet("catchMeanWeight"))
    _add_remarks(fit, len(fleets), output)
    add_state(fit, sam.years, sam.ages, fleets.tolist(), _landed_share_ahead(sam, f, output), output)
    output.check_ssb()
    return output


def _years_after(year: int, count: int) -> range:
    return range(year + 1, year + 1 + count)


def _landed_share_ahead(sam: _SamFit, f: Array, output: ModelOutput) -> AgeTable | None:
    """In the years after the last catch, no numbers landed and discarded can hold the share."""
    if "landings_n" not in output.contents.tables or output.last_year is None:
        return None
    shares = mean_over_fleets(sam.by_fleet("landFrac"), f)[sam.years.index(output.last_year) + 1 :]
    shares = np.concatenate([shares, sam.after_last_year("landFrac", f[:, -1:])])
    return AgeTable.of(sam.ages, shares, _years_after(output.last_year, len(shares)))


def _catch_tables(sam: _SamFit, fleets: list[int], f: Array, expected: Array, output: ModelOutput) -> dict[str, Array]:
    """Fleets are weighted by their F, which is by the catch that the model expects of each."""
    by_fleet = np.array([sam.observed(fleet) for fleet in fleets])
    observed = np.where((f == 0) & np.isnan(by_fleet), 0, by_fleet).sum(axis=0)
    for fleet in np.flatnonzero(sam.fit["data"]["fleetTypes"].numbers == _SUM_OF_FLEETS)[:10]:
        summed = np.flatnonzero(sam.fit["data"]["sumKey"].array[fleet] > 0).tolist()
        if summed == fleets:
            observed = np.where(np.isnan(observed), sam.observed(fleet), observed)
    with_catch = np.flatnonzero((by_fleet > 0).any(axis=(0, 2)) | (observed > 0).any(axis=1))
    last = with_catch[-1] if with_catch.size else len(sam.years) - 1
    numbers = np.where(np.isnan(observed), expected.sum(axis=0), observed)
    observed[last + 1 :] = numbers[last + 1 :] = np.nan
    output.last_year = sam.years[last]

    landed = sam.by_fleet("landFrac")
    tables = {"catch_n": observed, "catch_wt": mean_over_fleets(sam.by_fleet("catchMeanWeight"), f)}
    # A year without a catch may have weights for the forecast, or zeros in their place.
    later_weights = tables["catch_wt"][last + 1 :]
    later_weights[~(later_weights > 0).any(axis=1)] = np.nan
    if (landed < 1).any():
        share = mean_over_fleets(landed, f)
        tables["landings_n"], tables["discards_n"] = numbers * share, numbers * (1 - share)
        tables["landings_wt"] = mean_over_fleets(sam.by_fleet("landMeanWeight"), f * landed)
        tables["discards_wt"] = mean_over_fleets(sam.by_fleet("disMeanWeight"), f * (1 - landed))
    output.add_series("catch", sam.years, np.where(numbers == 0, 0, numbers * tables["catch_wt"]).sum(axis=1))
    if missing := np.isnan(observed[: last + 1]).sum():
        output.notify(
            f"{output.key}: {missing} catch numbers were not observed, and are blank. The total catch, landings and "
            "discards use the model’s estimates there.",
            "catch-not-observed",
            quantity="catch_n",
        )
    return tables


def _add_series(sam: _SamFit, output: ModelOutput) -> None:
    report = sam.fit["sdrep"]
    labels = np.array(report["value"].names)
    for name, label in _SERIES.items():
        if (rows := labels == label).sum() == len(sam.years):
            output.add_series(name, sam.years, np.exp(report["value"].numbers[rows]))
            if report["sd"].numbers.size == labels.size:
                output.add_lognormal_band(name, sam.years, report["sd"].numbers[rows])


def _unread_mortality(fit: RObject) -> list[str]:
    """The parts of a fit that change mortality or yield, and are not read. Each is part of a sentence."""
    data, parts = fit["data"], []
    is_catch = data["fleetTypes"].numbers == _CATCH_FLEET
    if (fit["conf"]["keyLogFsta"].array[~is_catch] >= 0).any():
        parts.append("an F for a fleet that is not a catch fleet")
    start, end = data["sampleTimesStart"].numbers, data["sampleTimesEnd"].numbers
    if start.size == end.size == is_catch.size and (end - start < 1)[is_catch].any():
        parts.append("a fleet that fishes for part of the year")
    if fit["pl"]["logitFseason"].numbers.size:
        parts.append("an F that differs between seasons")
    return parts


def _add_remarks(fit: RObject, fleets: int, output: ModelOutput) -> None:
    key = output.key
    record_convergence(output, convergence_of(fit))
    if "ssb_upper" in output.contents.series:
        output.notify(
            f"The limits of {key} are 1.96 standard errors on each side of the estimate. SAM’s own tables use 2, so "
            "theirs are a little wider.",
            "narrower-limits",
        )
    if unread := _unread_mortality(fit):
        output.warn(
            f"{key} has {' and '.join(unread)}, which its tables here leave out. Yield and reference points from them "
            "may not be the model’s.",
            "unread-mortality",
            quantity="f",
        )
    if estimated := [name for name, (source, _) in _ESTIMATES.items() if fit["pl"][source].numbers.size]:
        output.notify(
            f"{key} estimates {' and '.join(estimated)}, so its estimates were imported instead of the data.",
            "estimates-taken",
        )
    if fleets > 1:
        output.notify(
            f"{key} has {fleets} catch fleets. In the tables their F is summed, and their weights are averaged, "
            "weighted by F. A forecast gives the catch of each.",
            "fleets-combined",
        )
    if fit["pl"]["logScale"].numbers.size:
        output.warn(
            f"{key} scales the catches of some years. The catch numbers are as reported, unscaled.",
            "catch-scaled",
            quantity="catch_n",
        )
