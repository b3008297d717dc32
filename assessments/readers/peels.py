"""The fits of a retrospective analysis, as a format hands them over."""

from collections.abc import Sequence

from assessments.readers.model_output import ModelOutput
from simulations.data.kinds import convergence, peels
from simulations.data.kinds.peels import SERIES, Fit, Peels
from simulations.data.quantities import SPAWNING_OUTPUT
from simulations.data.tables import span
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.history import stock_history


def fit_of(output: ModelOutput) -> Fit:
    """A run's series, up to its last F. So a year that has only a survey counts, as it does in SAM's own rho."""
    output = output.in_one_set_of_units({})
    contents = output.contents
    own = contents.series | ({"ssb": contents.series[SPAWNING_OUTPUT]} if SPAWNING_OUTPUT in contents.series else {})
    if not own.keys() >= set(SERIES) and contents.structure is None:  # as in a fit that was made without its errors
        own = stock_history(Inputs(contents.tables, fbar=contents.fbar, units=contents.units)) | own
    if "ssb" not in own or output.last_year is None:
        raise InputError(f"{output.key} has no SSB by year.", code="missing-quantity", quantity="ssb")
    last_year = output.last_year
    if (f := own.get("fbar")) is not None:
        # An F of 0 after the last catch only holds the place of a year to come.
        fitted = [year for year, value in zip(f.years, f.values, strict=True) if value > 0 or year <= last_year]
        last_year = max(fitted, default=last_year)
    converged = False if convergence.KIND.name in contents.other else (output.has_converged or None)
    return Fit(last_year, {name: own[name] for name in SERIES if name in own}, converged)


def add_peels(output: ModelOutput, full: Fit, shorter: Sequence[Fit], source: str) -> None:
    """`source` names where they were found."""
    held = Peels.of(full, shorter)
    if faults := peels.KIND.faults("", held):
        output.warn(f"The peels of {source} were left out. {faults[0]}.", "peels-left-out", quantity=peels.KIND.name)
        return
    output.contents.other[peels.KIND.name] = {"": held}
    years = span(fit.last_year for fit in shorter)
    output.notify(f"{source} gives retrospective peels that end in {years}.", "peels-taken", quantity=peels.KIND.name)
