"""The features of a model for which our equations are not known to give its own reference points."""

import numpy as np

from assessments.readers.formats.ss3.movement import changing_sex, movement_rows
from assessments.readers.formats.ss3.run import SynthesisRun
from assessments.readers.formats.ss3.spawning import spawning_agrees
from simulations.data.structure import MOST_MORPHS


def unverified(run: SynthesisRun) -> list[str]:
    """Each by name, as part of a sentence."""
    features = []
    if run.has_changing_parameter("Herm"):
        features.append("sex change at a rate that changes over the years")
    if run.has_parameter("M2_"):
        features.append("natural mortality from predator fleets")
    if run.has_changing_parameter("MoveParm"):
        features.append("movement that changes over the years")
    if len(run.numbers) and len(run.morphs) > MOST_MORPHS:
        features.append(f"more than {MOST_MORPHS} morphs in all its areas together")
    elif lacking := _lacking(run):
        features.append(f"a part missing from its output ({lacking})")
    elif not features and not (run.virgin[:, :, 0] > 0).any():
        features.append("recruits that settle after their first year")
    elif not features and not spawning_agrees(run):
        features.append("a spawning time or output that its numbers and fecundity at age do not explain")
    return features


def _lacking(run: SynthesisRun) -> str:
    if not len(run.numbers) or np.isnan(run.virgin).any():
        return "NUMBERS_AT_AGE"
    if not run.fleets:
        return "a fleet that fishes"
    if not len(run.selex) or np.isnan(run.fecundity([run.benchmark_year])).any():
        return "the benchmark averages of AGE_SELEX"
    if run.changes_sex and 2 * np.isfinite(changing_sex(run)).all(axis=(1, 2)).sum() != len(run.morphs):
        return "the rates of sex change in Biology_at_age_in_endyr"
    moves = run.has_parameter("MoveParm") and len(run.areas) > 1
    if run.m_changes and (np.isnan(run.m).any() or ((moves or run.changes_sex) and not run.has_m_by_year)):
        return "the values of a natural mortality that changes over the years"
    if np.isnan(run.m).any() or np.isnan(run.weights([run.benchmark_year])).any():
        return "Biology_at_age_in_endyr"
    if moves and not len(movement_rows(run)):
        return "MOVEMENT"
    return ""
