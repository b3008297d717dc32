"""What a fit made with TMB, as those of SAM and WHAM are, says of its convergence."""

import numpy as np

from assessments.readers.convergence import Convergence
from assessments.readers.formats.r.objects import RObject


def convergence_of(fit: RObject) -> Convergence:
    optimiser, report = fit["opt"], fit["sdrep"]
    status = optimiser["convergence"].numbers
    optimiser_failed = bool(status.any()) if status.size else None
    # Where a step raised an error, its text stands in place of the result.
    error = fit["err"].text or optimiser.text
    gradients = (fit["final_gradient"] or report["gradient.fixed"]).numbers
    signs = [*(report["pdHess"].numbers == 0), *(fit["na_sdrep"].numbers == 1)]
    if "try-error" in report.classes:
        signs.append(True)
    return Convergence(
        optimiser_failed=True if error else optimiser_failed,
        message=error or optimiser["message"].text,
        gradient=float(np.abs(gradients).max()) if gradients.size else None,
        hessian_failed=any(signs) if signs else None,
    )
