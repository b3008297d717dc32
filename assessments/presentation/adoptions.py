"""Official values as pages and reports list them."""

from collections.abc import Iterable
from dataclasses import dataclass

from assessments.models import Adoption
from assessments.presentation.formatting import number
from assessments.presentation.labels import point_label
from assessments.presentation.meanings import meaning
from assessments.readers.points import spelling
from assessments.records.adopting import is_adopted_with, usual_basis
from assessments.records.in_force import OfficialRecord, Standing, in_order
from simulations.data.measures import Kind
from simulations.data.roles import INDEX_ROLES, LASTING_ROLES, Role
from simulations.management.rounding import ices_round, ices_text


@dataclass(frozen=True)
class AdoptionRow:
    """`role` is the one that it fills or came with, and `role_name` is what the stock's framework calls that."""

    adoption: Adoption
    standing: Standing
    role: Role | None
    role_name: str

    @classmethod
    def of(cls, adoption: Adoption, record: OfficialRecord, year: int | None = None) -> "AdoptionRow":
        """As things stand in a year, which is by default the present one."""
        role = record.role_of(adoption, year)
        return cls(adoption, record.standing(adoption, year), role, record.framework.role_name(role) if role else "")

    @property
    def in_force(self) -> bool:
        return self.standing in (Standing.IN_FORCE, Standing.STANDS)

    @property
    def is_withdrawn(self) -> bool:
        return self.standing is Standing.WITHDRAWN

    @property
    def meaning(self) -> str:
        """An imported value without a role has only its source's words, which may say that it is a search bound."""
        if self.role is None and self.adoption.basis:
            return self.adoption.basis
        point = self.adoption.computed
        return meaning(point.run.lineage.analysis if point else "", self.adoption.point) or self.adoption.basis

    @property
    def heading(self) -> str:
        """The framework's own name for its role, if there is one, and else the point's name."""
        return self.role_name if self.role and self.role_name != self.role.label else self.adoption.point

    @property
    def subheading(self) -> str:
        """Whichever of the point's name and its role the heading leaves unsaid."""
        if self.heading == self.adoption.point:
            return self.role_if_unsaid
        return self.adoption.point if self.role_if_unsaid else ""

    @property
    def role_if_unsaid(self) -> str:
        """Its role, unless the point's name says it."""
        if self.role is None:
            return ""
        is_usual_name = self.role_name == self.role.label and self.adoption.point == self.role.point
        return "" if is_usual_name or spelling(self.role_name) == spelling(self.adoption.point) else self.role_name

    @property
    def value(self) -> str:
        return value_text(self.adoption)

    @property
    def unit(self) -> str:
        return unit_text(self.adoption)


def value_text(adoption: Adoption) -> str:
    """One that was typed or published has no more figures than it was given with."""
    if adoption.exact:
        return rounded_text(adoption.measure.kind, adoption.value)
    text = number(adoption.value)
    has_idle_zeros = adoption.computed_id is None and "." in text and "e" not in text
    return text.rstrip("0").rstrip(".") if has_idle_zeros else text


def stated_basis(adoption: Adoption) -> str:
    """Blank where the basis only names the point and the analysis that it came from."""
    return "" if adoption.computed and adoption.basis == usual_basis(adoption.computed) else adoption.basis


def unit_text(adoption: Adoption) -> str:
    """That of an F has its basis too."""
    measure = adoption.measure
    if measure.kind is Kind.FISHING_PRESSURE and measure.basis is not None:
        return ", ".join(filter(None, (measure.unit, measure.basis.words)))
    return measure.unit


def rounded_text(kind: Kind, value: float) -> str:
    """A value that a rule has rounded, with the figures that the rule keeps, trailing zeros included."""
    is_by_ices_rule = kind is Kind.FISHING_PRESSURE and ices_round(value) == value
    return ices_text(value) if is_by_ices_rule else number(value, 3)


def _with_unit(adoption: Adoption) -> str:
    return f"{value_text(adoption)} {unit_text(adoption)}".strip()


def adopted_text(adoption: Adoption) -> str:
    """Says what has just been adopted."""
    role_name = adoption.stock.framework.role_name(adoption.role)
    when = "for" if adoption.is_yearly else "from"
    label = point_label(adoption.point)
    what = label if label == role_name else f"{label} as the {role_name}"
    return f"Adopted {what} {when} {adoption.year}: {_with_unit(adoption)}."


def withdrawn_text(adoption: Adoption) -> str:
    """Says what has just been withdrawn, and what holds in its place."""
    text = f"Withdrew {adoption.point} of {adoption.year}."
    record = OfficialRecord.of(adoption.stock)
    for later in record.adoptions:
        if later.is_yearly and not later.is_on_record(None) and is_adopted_with(later, adoption):
            text += f" The advice for {later.year}, which came with it, is withdrawn too."
    in_force = record.in_force(adoption.year).by_role
    if adoption.role and (other := in_force.get(Role(adoption.role))):
        text += f" {other.point} of {other.year} is in force in that role: {_with_unit(other)}."
    return text


def adoption_rows(record: OfficialRecord) -> list[AdoptionRow]:
    """Every adoption, the newest first."""
    return [AdoptionRow.of(adoption, record) for adoption in reversed(in_order(record.adoptions))]


def standing_among(rows: Iterable[AdoptionRow]) -> list[AdoptionRow]:
    """The reference points that are in force or are to be, those of F first."""
    order = (*LASTING_ROLES, *INDEX_ROLES, None)
    standing = (row for row in rows if row.standing in (Standing.IN_FORCE, Standing.NOT_YET))
    return sorted(standing, key=lambda row: order.index(row.role))
