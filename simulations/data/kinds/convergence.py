"""The signs that the model's fit did not converge. An assessment whose fit did has no such input."""

from simulations.data.input_kind import InputKind
from simulations.data.long_table import Column
from simulations.data.quantities import Nature

KIND = InputKind(
    name="convergence",
    label="signs that the fit did not converge",
    keys=(Column("check", "text", choices=("optimiser", "gradient", "hessian")),),
    values=(Column("finding", "text"),),
    help="Each of these puts a serious warning on the status. Importing another fit replaces them.",
    is_brief=True,
    nature=Nature.ESTIMATE,
)
