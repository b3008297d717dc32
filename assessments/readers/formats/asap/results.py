"""What an ASAP3 run holds. Its tables are years x ages, and its ages count from 1."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from assessments.readers.convergence import Convergence, record_convergence
from assessments.readers.fleets import caught, mean_over_fleets
from assessments.readers.formats.r.objects import RObject
from assessments.readers.formats.ss3.report_file import number
from assessments.readers.model_output import ModelOutput, ModelPoint
from simulations.data.measures import PER_YEAR, TONNES, Kind
from simulations.data.roles import Role
from simulations.data.standard_points import kind_of
from simulations.data.tables import Array
from simulations.numerics.lognormal import Z_95

# Each F's name and role here, and the apical F at which ASAP stops looking for it.
_POINTS = {
    "F01": ("F0.1", "", 5),
    "Fmax": ("Fmax", "", 10),
    "F30": ("F30%SPR", "", 5),
    "F40": ("F40%SPR", Role.F_TARGET.value, 5),
    "Fmsy_report": ("Fmsy", "", 3),
}
_WEIGHTED_BY = {2: "numbers", 3: "biomass"}
_STD_NAMES = {"ssb": "SSB", "fbar": "Freport", "recruits": "recruits"}
_STD_LINE = re.compile(r"^ *\d+ +(\w+) +(-?\d\.\d+e[-+]\d+) +(\d\.\d+e[-+]\d+)", re.MULTILINE)
_PAR_LINE = re.compile(r"Objective function value = (\S+) +Maximum gradient component = (\S+)")
_STD_DIGITS = 2e-4


def is_asap(results: RObject) -> bool:
    program = results["info"]["program"].text
    return program.upper().startswith("ASAP") or (not program and bool(results["fleet.FAA"]))


def read_asap(key: str, results: RObject, std: str = "", pars: Sequence[str] = ()) -> ModelOutput:
    """`std` is the text of the run's .std file, and `pars` are the first lines of the .par files beside it."""
    n, f, m = (results[name].array for name in ("N.age", "F.age", "M.age"))
    first = int(results["parms"]["styr"].numbers[0])
    years, ages = list(range(first, first + n.shape[0])), list(range(1, n.shape[1] + 1))
    options = results["options"].named_numbers()
    output = ModelOutput(key, last_year=years[-1])
    output.contents.model, output.contents.plus_group = results["info"]["program"].text[:40] or "ASAP", True
    if run_in := re.search(r"\b(?:19|20)\d\d\b", results["info"]["date"].text):
        output.fitted_in = int(run_in[0])
    spawning = np.full(n.shape, options["frac.yr.spawn"])
    tables = {"f": f, "stock_n": n, "m": m, "mat": results["maturity"].array, "m_spwn": spawning, "f_spwn": spawning}
    tables |= {"stock_wt": results["WAA.mats"]["WAA.ssb"].array, **_catch_tables(results, n, f + m)}
    series = {"ssb": results["SSB"].numbers, "recruits": n[:, 0]}
    if options.get("isfecund"):
        del series["ssb"]
        if tables["mat"].max() > 1:
            tables["fecundity"], tables["mat"] = tables["mat"], np.sign(tables["mat"])
        output.warn(
            f"{key} measures spawning by fecundity, not by weight. Its SSB was left out, and SSB and %SPR computed "
            "here will not be on its scale.",
            "ssb-by-fecundity",
            quantity="ssb",
        )
    for name, values in tables.items():
        output.add_table(name, ages, years, values)
    output.set_fbar(options["Freport.agemin"], options["Freport.agemax"])

    unit = PER_YEAR
    if fbar := output.contents.fbar:
        series["fbar"] = f[:, fbar[0] - 1 : fbar[1]].mean(axis=1)
        if fbar[0] < fbar[1] and (weighting := _WEIGHTED_BY.get(int(options.get("Freport.wtopt", 1)))):
            unit = f"{PER_YEAR}, weighted by {weighting}"
            output.warn(
                f"{key} reports F weighted by {weighting}, while Fbar here is a plain mean. "
                f"Its own reference points are "
                "kept, but the status will not use them.",
                "weighted-f",
                quantity="fbar",
            )
    totals = [results[name].numbers.reshape(len(years), -1) for name in ("catch.obs", "discard.obs")]
    series["catch"] = sum((np.maximum(total, 0).sum(axis=1) for total in totals), np.zeros(len(years)))
    for name, values in series.items():
        output.add_series(name, years, values)
    estimates = _add_bands(output, years, series, std)
    _add_points(
        output, results["Fref"].named_numbers() | estimates, unit, f[-1].max() / results["F.report"].numbers[-1]
    )
    output.notify(
        f"ASAP numbers its ages from 1, whatever the true age of recruits. The catch numbers of {key} are those that "
        "it predicts, with dead discards.",
        "catch-predicted",
        quantity="catch_n",
    )
    if not results["control.parms"]["directed.fleet"].numbers.all():
        output.warn(
            f"{key} has a bycatch fleet, whose F its own reference points hold fixed. The reference points "
            "calculated here scale it with the other fleets.",
            "bycatch-fleet",
        )
    record_convergence(output, _convergence(results, pars), "Import it together with its .par file.")
    output.check_ssb()
    return output


def _convergence(results: RObject, pars: Sequence[str]) -> Convergence:
    """A .par file is of this run if it has the same value of the objective function."""
    for par in pars:
        if (line := _PAR_LINE.search(par)) and np.isclose(
            number(line[1]), results["like"]["lk.total"].numbers, rtol=2e-5, atol=0
        ).any():
            return Convergence(gradient=number(line[2]))
    return Convergence()


def _catch_tables(results: RObject, n: Array, z: Array) -> dict[str, Array]:
    """ASAP's catch is what is landed. Its yield per recruit uses one weight for all fleets, and so does this."""
    landed, discarded = (
        sum((f.array for name, f in results["fleet.FAA"].items() if name.startswith(kind)), np.zeros_like(n))
        for kind in ("FAA.directed", "FAA.discarded")
    )
    weights = results["WAA.mats"]
    tables = {"catch_n": caught(landed + discarded, n, z), "catch_wt": weights["WAA.catch.all"].array}
    if discarded.any():
        tables |= {"landings_n": caught(landed, n, z), "discards_n": caught(discarded, n, z)}
        tables |= {"landings_wt": tables["catch_wt"], "discards_wt": weights["WAA.discard.all"].array}
        both = np.array([tables["landings_wt"], tables["discards_wt"]])
        tables["catch_wt"] = mean_over_fleets(both, np.array([landed, discarded]))
    return tables


def _add_bands(output: ModelOutput, years: list[int], series: dict[str, Array], std: str) -> dict[str, float]:
    """From a .std file, if its SSB shows it to be of this run. Gives that file's single estimates."""
    rows: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for name, value, error in _STD_LINE.findall(std):
        rows[name].append((float(value), float(error)))
    matched = False
    for name, label in _STD_NAMES.items():
        if name in series and len(rows[label]) == len(years):
            values, errors = np.array(rows[label]).T
            if np.allclose(values, series[name], rtol=_STD_DIGITS, atol=0):
                output.add_band(name, years, series[name] - Z_95 * errors, series[name] + Z_95 * errors)
                matched |= name == "ssb"
    if std and not matched:
        output.warn(f"The .std file beside {output.key} does not have its SSB, and was skipped.", "other-run")
    return {name: estimates[0][0] for name, estimates in rows.items() if len(estimates) == 1 and matched}


def _add_points(output: ModelOutput, values: dict[str, float], unit: str, to_apical: float) -> None:
    basis = "ASAP’s own, from the last year’s biology and selectivity"
    for source, (name, role, bound) in _POINTS.items():
        if not values.get(source, 0) > 0:
            continue
        if unit == PER_YEAR and abs(values[source] * to_apical / bound - 1) < 1e-3:
            output.notify(
                f"{name} of {output.key} is at the limit of ASAP’s search range, so it was left out.",
                "point-at-bound",
                point=name,
            )
            continue
        output.points.append(ModelPoint(name, Kind.FISHING_PRESSURE, values[source], unit, role, basis))
        if name == "Fmsy":
            at_msy = {"MSY": values.get("MSY", 0), "Bmsy": values.get("SSBmsy_report", 0)}
            output.points += [
                ModelPoint(point, kind_of(point), value, TONNES, "", basis)
                for point, value in at_msy.items()
                if value > 0
            ]
