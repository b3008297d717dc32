"""What goes into a reading of files, and what comes out."""

from dataclasses import dataclass, field

from assessments.readers.contents import Contents
from assessments.readers.draws import FoundDraws
from assessments.readers.model_output import ModelPoint
from assessments.readers.numbers import Mark
from simulations.errors import Fault


@dataclass(frozen=True)
class ReadingOptions:
    """The analyst's answers. `take` maps a part's key to one of `TAKE_CHOICES`.

    `decimal` and `encoding` apply only where a file does not settle the matter itself. `object` picks one of R's
    objects. `units` and `fbar` serve to scale a model's output and to choose among series of mean F.

    `length_unit`, `class_label`, `length_type` and `date_order` say what a length table does not say itself. `year`
    is the assessment's, and dates the columns of one that has no header.
    """

    take: dict[str, str] = field(default_factory=dict)
    decimal: Mark | None = None
    encoding: str | None = None
    object: str = ""
    all_stocks: bool = False
    units: dict[str, str] = field(default_factory=dict)
    fbar: tuple[int, int] | None = None
    length_unit: str | None = None
    class_label: str | None = None
    length_type: str | None = None
    date_order: str | None = None
    year: int | None = None


@dataclass(frozen=True)
class PreviewRow:
    """A row of the preview: a file, a sheet or a column. With `taken_for` None it was passed over; `note` says why."""

    key: str
    format: str
    taken_for: str | None
    years: str
    ages: str
    note: str
    is_model: bool = False
    # Such a part is not taken for itself, but gives the peels of the run that is.
    in_retrospective: bool = False


@dataclass
class Reading:
    """Any error refuses the whole import. `warnings` put the numbers in doubt; `notices` only say what was done.

    Each of those messages has a code and a place.

    A model's output also gives its `last_year` of data, the year that it was `fitted_in`, and its reference `points`.
    `source` names the model and its file, and the points' F is over the ages `model_fbar`. `objects` names the runs of
    models that there are to choose from. A fit `has_converged` only if its files say so.
    Where all stocks were asked for, `stocks` has a reading for each.
    """

    contents: Contents = field(default_factory=Contents)
    parts: list[PreviewRow] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    notices: list[Fault] = field(default_factory=list)
    errors: list[Fault] = field(default_factory=list)
    last_year: int | None = None
    fitted_in: int | None = None
    has_converged: bool = False
    points: list[ModelPoint] = field(default_factory=list)
    source: str = ""
    model_fbar: tuple[int, int] | None = None
    objects: list[str] = field(default_factory=list)
    stocks: list["Reading"] = field(default_factory=list)
    draws: FoundDraws | None = None
    # The last year of the length frequencies.
    last_sampled: int | None = None
