"""The features of a model for which our equations are not known to give its own reference points."""

import re

import numpy as np

from assessments.readers.formats.ss3.report_file import number
from assessments.readers.formats.ss3.run import SynthesisRun

# By the report's number. The flat-topped curve, 6, differs from Beverton-Holt only above the unfished SSB.
_CURVES = {
    2: "Ricker",
    3: "",
    4: "constant",
    5: "hockey-stick",
    6: "",
    7: "survivorship",
    8: "Shepherd",
    9: "Ricker-power",
}
# Numbers are printed to six figures.
_ROUNDING = 1e-3


def other_curve(run: SynthesisRun) -> str:
    """The name of the recruitment curve, unless it is Beverton-Holt."""
    curve = run.report.find("spawn_recruit", r"Function:\s*(\d+)") or run.report.find("spawn_recruit", r"^(\d+) # SR_F")
    if not curve:
        return "" if np.isfinite(run.parameter(r"SR_BH_(flat_)?steep")) else "unknown"
    return _CURVES.get(int(curve), f"number {curve}")


def unverified(run: SynthesisRun) -> list[str]:
    """Each by name, as part of a sentence."""
    features = []
    if (areas := len(np.unique(run.series["area"]))) > 1:
        features.append(f"{areas} areas")
    if run.spawning_seasons != [1] or run.defined("(?:Spawn_timing_in_season|spawntiming[^:]*)") > 0:
        features.append("a spawning time after the start of the year")
    if any(label.lower().startswith("herm") for label in run.parameters):
        features.append("sex change (hermaphroditism)")
    if run.defined("N_platoons") > 1 or ("platoon" in run.numbers and (run.numbers["platoon"] > 1).any()):
        features.append("platoons")
    if run.uses_popes_approximation:
        features.append("Pope’s approximation of F")
    if _fixed_bycatch(run):
        features.append("a bycatch fleet with a fixed F, or left out of the yield")
    if _changing_m(run):
        features.append("natural mortality (M) that changes over the years")
    if lacking := _lacking(run):
        features.append(f"a part missing from its output ({lacking})")
    elif not features and not (run.virgin[:, :, 0] > 0).any():
        features.append("recruits that settle after their first year")
    elif not features and not _spawning_agrees(run):
        features.append("a spawning time or output that its numbers and fecundity at age do not explain")
    return features


def _lacking(run: SynthesisRun) -> str:
    if not len(run.numbers) or np.isnan(run.virgin).any():
        return "NUMBERS_AT_AGE"
    if not run.fleets:
        return "a fleet that fishes"
    if not len(run.selex) or np.isnan(run.fecundity([run.benchmark_year])).any():
        return "the benchmark averages of AGE_SELEX"
    if np.isnan(run.m).any() or np.isnan(run.weights([run.benchmark_year])).any():
        return "Biology_at_age_in_endyr"
    return ""


def _fixed_bycatch(run: SynthesisRun) -> bool:
    """A bycatch fleet may also be scaled with the others and count in the yield, and is then like any other."""
    if block := re.search(r"Bycatch_F\s*\n([^#]*)", run.forecast):
        mask = "".join(re.findall(r"YPR_mask.*\n(.*)", run.forecast)[:1]).split()
        has_fixed_f = any(number(word) > 0 for word in block[1].split())
        return has_fixed_f or any(mask[fleet - 1 : fleet] == ["0"] for fleet in run.fleets)
    return "bycatch" in run.report.find("exploitation", r"^FleetType:(.*)").lower()


def _changing_m(run: SynthesisRun) -> bool:
    if any(re.match(r"M2_|NatM.*_(BLK|dev|ENV|Trend)", label, re.IGNORECASE) for label in run.parameters):
        return True
    rows = run.report.table("natural_mortality", "0")
    if "yr" not in rows or not len(run.numbers):
        return False
    m = run.grid(rows, {"yr": run.years, **run.cells})
    return bool((np.abs(m - m[-1]) > _ROUNDING * m[-1]).any())


def female_share(run: SynthesisRun) -> float:
    """What a model of one sex multiplies its spawning output by, if it counts only the females in it."""
    share = run.parameter(r"FracFemale_GP_1")
    counted = run.value("ssb_virgin") / (run.virgin[:, 0] * run.fecundity(run.years[:1])[0]).sum()
    counts_females = set(run.sexes) == {1} and abs(counted / share - 1) < 0.1 and 1 - share > 0.1
    return share if counts_females else 1.0


def _spawning_agrees(run: SynthesisRun) -> bool:
    """Older reports do not print the spawning time, but their spawning output shows it."""
    numbers = run.grid(run.numbers, {"yr": run.years, **run.cells})[:, :, 0]
    # The year's recruits come after the spawning.
    ours = female_share(run) * (numbers * run.fecundity(run.years))[:, :, 1:].sum(axis=(1, 2))
    theirs = run.grid(run.series, {"yr": run.years}, run.series["spawnbio"], add=True)
    return bool(np.nanmedian(np.abs(ours / theirs - 1)) < 10 * _ROUNDING)
