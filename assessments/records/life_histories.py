"""Taking a published estimate of M into an assessment's life history."""

from assessments.models import Assessment, OtherInput
from assessments.records.contents import put_input, stored_inputs
from assessments.records.writing import part, writing
from simulations.data.kinds import Input
from simulations.data.kinds.life_history import KIND, LifeHistory
from simulations.data.precision import to_figures
from simulations.errors import InputError
from simulations.population.biology.life_history import missing_parameters
from simulations.population.biology.natural_mortality import ESTIMATORS


def take_estimate_of_m(assessment: Assessment, name: str, seen: int | None = None) -> float:
    """Store the M of the estimator of this name, with its CV and its source, and return it (per year)."""
    if (estimator := ESTIMATORS.get(name)) is None:
        raise InputError(f"The estimates of M are {', '.join(ESTIMATORS)}.", code="unknown-choice", field="estimator")
    with writing(assessment, seen, part(OtherInput, kind=KIND.name, name=""), f"M by {estimator.label}") as write:
        history = next((member.value for member in stored_inputs(assessment.pk, [KIND])), LifeHistory())
        if (estimate := estimator.estimate(history)) is None:
            raise missing_parameters(estimator.lacks(history))
        rounded = estimate._replace(value=to_figures(estimate.value, 4))
        put_input(write.record, Input(KIND, "", history.updated({"m": rounded})))
    return rounded.value
