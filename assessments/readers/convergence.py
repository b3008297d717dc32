"""Whether a model's fit converged, by one standard for every model."""

from dataclasses import dataclass

from assessments.readers.model_output import ModelOutput
from simulations.data.kinds.convergence import KIND

# The largest gradient of the negative log likelihood. Modellers aim below the first, and accepted fits pass it often.
_USUAL_GRADIENT = 1e-3
_FAILED_GRADIENT = 0.1


@dataclass(frozen=True)
class Convergence:
    """What a fit says of itself. None means that it does not say. `message` is the optimiser's own."""

    optimiser_failed: bool | None = None
    message: str = ""
    gradient: float | None = None
    hessian_failed: bool | None = None

    @property
    def failures(self) -> dict[str, str]:
        """Each as part of a sentence, by its check."""
        failures = {}
        if self.optimiser_failed:
            words = "".join(filter(str.isprintable, " ".join(self.message[:80].split())))
            failures["optimiser"] = "its optimiser reports a failure" + (f" ({words})" if words else "")
        if self.gradient is not None and not abs(self.gradient) <= _FAILED_GRADIENT:
            failures["gradient"] = f"its final gradient is {abs(self.gradient):.4g}"
        if self.hessian_failed:
            failures["hessian"] = "its Hessian is not positive definite"
        return failures

    @property
    def verdict(self) -> bool | None:
        """Whether it converged. None if it says nothing."""
        return None if self == Convergence() else not self.failures


def record_convergence(output: ModelOutput, fit: Convergence, where_to_find: str = "") -> None:
    """A failure is stored with the assessment. `where_to_find` says how to give what the files lack."""
    output.has_converged = fit.verdict is True
    if failures := fit.failures:
        output.contents.other[KIND.name] = {"": KIND.table(failures.items())}
        output.warn(
            f"The fit of {output.key} did not converge: {', and '.join(failures.values())}. The status will carry a "
            "serious warning until another fit is imported, or someone acknowledges it.",
            "not-converged",
        )
    elif fit.gradient is not None and abs(fit.gradient) > _USUAL_GRADIENT:
        output.notify(
            f"The final gradient of {output.key}, {abs(fit.gradient):.2g}, is above the usual {_USUAL_GRADIENT:g}.",
            "large-gradient",
        )
    elif fit == Convergence():
        output.notify(
            f"{output.key} does not say whether its fit converged. {where_to_find}".strip(), "convergence-unknown"
        )
