"""Taking in reference points that were published elsewhere, or that came with a model's output."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

from django.db import IntegrityError, connection, transaction
from django.db.models import F, Max
from django.utils import timezone
from simple_history.utils import bulk_create_with_history

from assessments.models import Adoption, Assessment, Stock, Unsynced, actor
from assessments.models.stocks import folded
from assessments.readers import Reading, Source
from assessments.readers.model_output import ModelPoint
from assessments.readers.numbers import Mark
from assessments.readers.published import PublishedValue, read_published
from assessments.records.adopting import record
from assessments.records.contents import validate
from simulations.data.basis import Basis
from simulations.data.measures import Kind
from simulations.errors import InputError
from simulations.population.reference_points.point_order import out_of_order

_MOST_WARNINGS = 20
_ATTEMPTS = 3
_STAGE = "staged_published"
_BATCH = 500


class _Value(NamedTuple):
    """Fields of an `Adoption`. The first three say which value of a stock it is."""

    year: int
    label: str
    point: str
    value: float
    unit: str
    basis: str
    role: str
    kind: str
    basis_code: str = ""
    fbar_ages: str = ""
    from_model: bool = False


# By stock (its id, or its code while it is new), year and label, and then by point and whether it is a model's own.
_Sets = dict[tuple[int | str, int, str], dict[tuple[str, bool], _Value]]


@dataclass(frozen=True)
class Taken:
    added: int
    known: int
    new_stocks: int
    source: str
    notices: Sequence[str]
    warnings: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return f"{self.source}: {self.added} values added, {self.known} already here; {self.new_stocks} new stocks."


def import_published(file: Source, decimal: Mark | None = None, encoding: str | None = None) -> Taken:
    """All or nothing. A value that stands already is passed over; a revised one supersedes the old.

    All is read, checked and compared before the transaction, which only writes: SQLite has one writer at a time.
    """
    published = read_published(file, decimal, encoding)
    values = [(each.stock_code.lower(), _of_published(each)) for each in published.values]
    _validate(value for _, value in values)
    why = f"Imported {file.name}"
    for _ in range(_ATTEMPTS):
        seen = _newest()
        ids, new_stocks = _stocks(published.values, published.framework)
        sets = _stored()
        new = [(code, value) for code, value in values if _add(sets, ids.get(code, code), value)]
        try:
            with _staged(new, ids), transaction.atomic():
                if connection.vendor == "postgresql":  # one import at a time, as on SQLite
                    connection.cursor().execute("SELECT pg_advisory_xact_lock(hashtext('import_published'))")
                if _newest() != seen:
                    continue
                _create(new_stocks, why)
                _insert_staged(published.source[:300], why)
        except IntegrityError:
            continue
        codes = {each.stock_code.lower(): each.stock_code for each in published.values}
        touched = {(ids.get(code, code), value.year, value.label): codes[code] for code, value in values}
        warnings = [each for key, code in touched.items() for each in _order_warnings(code, sets[key].values())]
        if (more := len(warnings) - _MOST_WARNINGS) > 0:
            warnings[_MOST_WARNINGS:] = [f"{more:,} more sets of points are out of order."]
        return Taken(len(new), len(values) - len(new), len(new_stocks), published.source, published.notices, warnings)
    raise InputError(
        "Other imports kept changing the published values meanwhile. Nothing was saved; import again.", code="conflict"
    )


def add_model_points(assessment: Assessment, reading: Reading, why: str, is_new_fit: bool = False) -> list[Adoption]:
    """Records those of a model's points that are not on record, and gives them.

    A point that was withdrawn stays so, unless it comes with a fit that replaces another.
    """
    structure = reading.contents.structure
    f_basis = structure.basis_with(reading.model_fbar) if structure else Basis.of_fbar(reading.model_fbar)
    values = [_of_model(point, assessment, f_basis) for point in reading.points]
    if not values:
        return []
    _validate(values)
    sets, stock = _stored(assessment.stock_id, without_withdrawn=is_new_fit), assessment.stock
    new = [
        Adoption(stock=stock, source=reading.source[:300], reason=why, **value._asdict())
        for value in values
        if _add(sets, stock.pk, value)
    ]
    record(new)
    return new


def _of_published(value: PublishedValue) -> _Value:
    return _Value(
        value.year, value.label, value.point, value.value, value.unit, value.basis, str(value.role), value.kind.value
    )


def _of_model(point: ModelPoint, assessment: Assessment, f_basis: Basis | None) -> _Value:
    value = _Value(
        assessment.year,
        assessment.label,
        point.point,
        point.value,
        point.unit,
        point.basis,
        str(point.role),
        point.kind.value,
        from_model=not point.is_published,
    )
    if point.kind is Kind.FISHING_PRESSURE and f_basis is not None:
        return value._replace(basis_code=f_basis.code, fbar_ages=f_basis.text)
    return value


def _newest() -> int | None:
    newest: int | None = Adoption.objects.exclude(source="").order_by("-pk").values_list("pk", flat=True).first()
    return newest


def _stored(stock: int | None = None, without_withdrawn: bool = False) -> _Sets:
    rows = Adoption.objects.exclude(source="").order_by("pk")
    if without_withdrawn:
        rows = rows.exclude(from_model=True, withdrawal__isnull=False)
    sets: _Sets = defaultdict(dict)
    if stock is not None:
        # What went when an import was undone comes back with the next import.
        rows = rows.filter(stock=stock).exclude(actions__is_withdrawal=True)
    for own, *facts in rows.values_list("stock", *_Value._fields):
        _add(sets, own, _Value(*facts))
    return sets


def _add(sets: _Sets, stock: int | str, value: _Value) -> bool:
    """Whether the value is new or revised."""
    own = sets[stock, value.year, value.label]
    # What a model says is no revision of what was published, nor the other way round.
    key = (value.point, value.from_model)
    before, own[key] = own.get(key), value
    return before != value


def _validate(values: Iterable[_Value]) -> None:
    """Each field's distinct values are checked once, which is far fewer checks than one for each row."""
    for name, column in zip(_Value._fields, zip(*values, strict=True), strict=False):
        for each in () if name == "value" else dict.fromkeys(column):
            validate(Adoption(**{name: each}), only=[name])


def _order_warnings(code: str, values: Iterable[_Value]) -> list[str]:
    own = list(values)
    units = dict.fromkeys(each.unit for each in own)
    faults = [fault for unit in units for fault in out_of_order({v.point: v.value for v in own if v.unit == unit})]
    if not faults:
        return []
    which = f"{own[0].year} ({own[0].label})" if own[0].label else own[0].year
    return [f"{code}, {which}: {'; '.join(faults)}. Check them against their source before relying on the status."]


def _stocks(values: Sequence[PublishedValue], framework: str) -> tuple[dict[str, int], list[Stock]]:
    """The ids of stocks by their present or former code in lower case, and the stocks that are yet to be made."""
    former = Stock.history.filter(id__in=Stock.objects.values("id")).order_by("history_date", "history_id")
    known = [*former.values_list("code", "id"), *Stock.objects.values_list("code", "id")]
    ids = {folded(code): pk for code, pk in known}
    new: dict[str, Stock] = {}
    for each in values:
        if (code := each.stock_code.lower()) in ids or code in new:
            continue
        if folded(each.stock_as_typed) in ids:
            ids[code] = Stock.named(each.stock_as_typed).pk
        else:
            name = each.stock_name or each.stock_code
            new[code] = Stock(
                code=each.stock_code,
                key=code,
                name=name,
                species=each.species,
                area=each.area,
                framework_code=framework,
            )
            validate(new[code], only=["code", "name", "species", "area"])
    return ids, list(new.values())


def _create(stocks: list[Stock], why: str) -> None:
    made = bulk_create_with_history(
        stocks, Stock, batch_size=500, default_change_reason=why, custom_historical_attrs={"history_actor": actor()}
    )
    Unsynced.note("stock", [stock.pk for stock in made])
    if made:
        with connection.cursor() as cursor:
            ids = [(stock.pk, stock.code.lower()) for stock in made]
            cursor.executemany(f"UPDATE {_STAGE} SET stock_id = %s WHERE code = %s", ids)


@contextmanager
def _staged(new: list[tuple[str, _Value]], ids: dict[str, int]) -> Iterator[None]:
    """The new values in a temporary table, which takes no write lock to fill. A new stock's rows have only its code."""
    columns = f"stock_id, id AS place, source AS code, {_columns(_Value._fields)}"
    with connection.cursor() as cursor:
        cursor.execute(f"DROP TABLE IF EXISTS {_STAGE}")
        cursor.execute(f"CREATE TEMPORARY TABLE {_STAGE} AS SELECT {columns} FROM {Adoption._meta.db_table} LIMIT 0")
        rows = [(ids.get(code), place, code, *value) for place, (code, value) in enumerate(new)]
        marks = f"({', '.join(['%s'] * (3 + len(_Value._fields)))})"
        for start in range(0, len(rows), _BATCH):
            batch = rows[start : start + _BATCH]
            cursor.execute(f"INSERT INTO {_STAGE} VALUES {', '.join([marks] * len(batch))}", list(chain(*batch)))
        cursor.execute(f"CREATE INDEX {_STAGE}_code ON {_STAGE} (code)")
        try:
            yield
        finally:
            cursor.execute(f"DROP TABLE {_STAGE}")


def _columns(names: Iterable[str]) -> str:
    return ", ".join(map(connection.ops.quote_name, names))


def _insert_staged(source: str, why: str) -> None:
    """What `adopting.record` does, but within the database."""
    alike = Adoption(source=source, reason=why, adopted_at=timezone.now())
    fixed = {
        str(each.column): value
        for each in Adoption._meta.concrete_fields
        if each.name not in ("id", "stock", *_Value._fields)
        if (value := each.get_db_prep_save(getattr(alike, each.attname), connection)) is not None
    }
    table, own = Adoption._meta.db_table, _columns(_Value._fields)
    last = Adoption.objects.aggregate(last=Max("pk"))["last"] or 0
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {table} (stock_id, {own}, {_columns(fixed)}) "
            f"SELECT stock_id, {own}, {', '.join(['%s'] * len(fixed))} FROM {_STAGE} ORDER BY place",
            list(fixed.values()),
        )
        cursor.execute(
            f"INSERT INTO {Unsynced._meta.db_table} (kind, record) SELECT 'adoption', id FROM {table} WHERE id > %s",
            [last],
        )
    with_roles = Adoption.objects.filter(pk__gt=last).exclude(role="").values("stock")
    Stock.lock_many(with_roles.values_list("stock", flat=True).distinct())
    Assessment.objects.filter(stock__in=with_roles).update(revision=F("revision") + 1)
