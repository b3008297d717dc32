"""What earlier assessments of the stock gave for the SSB of their last year. It shows how far assessments err."""

from simulations.data.input_kind import InputKind
from simulations.data.long_table import Column

KIND = InputKind(
    name="past_ssb",
    label="earlier estimates of SSB",
    keys=(Column("assessment_year", "year"),),
    values=(Column("year", "year"), Column("ssb", unit="t", minimum=0)),
    help="For each earlier assessment that is not stored here, give its last year with data and its SSB in that year. "
    "An evaluation of harvest rules estimates the assessment error from these, and from the stored ones.",
    is_inherited=True,
)
