"""The warehouse's tables. Analysts' queries depend on these names: add to them, with a revision, but change none."""

from typing import Any

from sqlalchemy import BigInteger, Boolean, Column, DateTime, Double, Integer, MetaData, Table, Text

metadata = MetaData()


def _key(name: str) -> Column[int]:
    return Column(name, BigInteger, primary_key=True, autoincrement=False)


def _stock() -> list[Column[Any]]:
    return [
        Column("stock_id", BigInteger, nullable=False, index=True),
        Column("stock", Text, nullable=False, index=True),
    ]


def _assessment(indexed: bool = True) -> list[Column[Any]]:
    return [
        *_stock(),
        Column("assessment_id", BigInteger, nullable=False, index=indexed),
        Column("assessment_year", Integer, nullable=False),
        Column("label", Text, nullable=False),
    ]


def _version() -> list[Column[Any]]:
    return [
        Column("analysis", Text, nullable=False),
        Column("scenario", Text, nullable=False),
        Column("version", Integer, nullable=False),
        Column("is_latest", Boolean, nullable=False),
        Column("fbar_ages", Text),
        Column("computed_at", DateTime(timezone=True), nullable=False),
        Column("computed_by", Text, nullable=False),
    ]


def _columns(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind) for name in names]


stocks = Table(
    "stocks",
    metadata,
    _key("stock_id"),
    *_columns(Text, "stock", "name", "species", "area"),
    *_columns(Boolean, "simulated", "archived"),
    Column("framework", Text),
)

assessments = Table(
    "assessments",
    metadata,
    *_assessment(),
    *_columns(Integer, "fbar_min", "fbar_max"),
    Column("plus_group", Boolean),
    Column("notes", Text),
    Column("model", Text),
    *_columns(Integer, "extra_lag", "recruit_age"),
)

at_age_inputs = Table(
    "at_age_inputs",
    metadata,
    *_assessment(),
    *_columns(Text, "quantity", "unit"),
    *_columns(Integer, "year", "age"),
    Column("value", Double),
)

year_inputs = Table(
    "year_inputs",
    metadata,
    *_assessment(),
    *_columns(Text, "quantity", "unit"),
    Column("year", Integer),
    Column("value", Double),
)

structure_inputs = Table(
    "structure_inputs",
    metadata,
    *_assessment(),
    *_columns(Text, "quantity", "fleet", "morph"),
    *_columns(Integer, "season", "age"),
    Column("value", Double),
    Column("text", Text),
)

other_inputs = Table(
    "other_inputs",
    metadata,
    *_assessment(),
    *_columns(Text, "kind", "name"),
    Column("line", Integer),
    *_columns(Text, "field", "unit"),
    Column("value", Double),
    Column("text", Text),
)

runs = Table(
    "runs",
    metadata,
    _key("run_id"),
    *_assessment(),
    *_version(),
    *_columns(Text, "settings", "inputs_hash", "engine", "reason"),
)

reference_points = Table(
    "reference_points",
    metadata,
    _key("point_id"),
    Column("run_id", BigInteger, nullable=False, index=True),
    *_assessment(indexed=False),
    *_version(),
    *_columns(Text, "point", "unit", "note", "at_unit"),
    *_columns(Double, "value", "lower", "upper", "yield_at", "ssb_at", "error", "share"),
    *_columns(Text, "warnings", "worst_grade"),
    *_columns(Double, "range_lower", "range_upper"),
    Column("range_of", Text),
    *_columns(Text, "kind", "basis_code"),
    Column("for_year", Integer),
)

adoptions = Table(
    "adoptions",
    metadata,
    _key("adoption_id"),
    *_stock(),
    Column("year", Integer),
    Column("value", Double),
    Column("point_id", BigInteger),
    *_columns(Text, "label", "role", "point", "unit", "fbar_ages", "basis", "reason", "source", "adopted_by"),
    Column("adopted_at", DateTime(timezone=True)),
    Column("exact", Double),
    *_columns(Text, "despite", "warnings"),
    Column("withdrawn_at", DateTime(timezone=True)),
    *_columns(Text, "withdrawn_by", "withdrawal_reason", "kind", "basis_code"),
    Column("from_model", Boolean),
)

# One row: which main database this is a copy of. Updating it is also the lock that lets one process write at a time.
link = Table("link", metadata, _key("id"), Column("token", Text, nullable=False))
