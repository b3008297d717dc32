"""Taking in reference points that were published elsewhere."""

from dataclasses import dataclass

from django.db import connection, transaction

from assessments.models import Adoption, Stock, acting
from assessments.readers import Source
from assessments.readers.numbers import Mark
from assessments.readers.published import PublishedValue, read_published
from assessments.records.adopting import record
from assessments.records.contents import validate

_WHICH = ("year", "label", "point")
_WHAT = ("value", "unit", "basis", "role")


@dataclass(frozen=True)
class Taken:
    added: int
    known: int
    new_stocks: int
    source: str
    notices: list[str]

    def __str__(self) -> str:
        return f"{self.source}: {self.added} values added, {self.known} already here; {self.new_stocks} new stocks."


def import_published(file: Source, decimal: Mark | None = None, encoding: str | None = None) -> Taken:
    """All or nothing. A value that stands already is passed over; a revised one supersedes the old."""
    published = read_published(file, decimal, encoding)
    stocks: dict[str, Stock] = {}
    with transaction.atomic(), acting(why=f"Imported {file.name}") as act:
        if connection.vendor == "postgresql":  # One import at a time, as on SQLite, or two could both add a value.
            connection.cursor().execute("SELECT pg_advisory_xact_lock(hashtext('import_published'))")
        stored = Adoption.objects.exclude(source="").order_by("pk").values_list("stock", *_WHICH, *_WHAT)
        latest = {row[: 1 + len(_WHICH)]: row[1 + len(_WHICH) :] for row in stored.iterator()}
        new = []
        for each in published.values:
            if each.stock_code not in stocks:
                stocks[each.stock_code] = Stock.find(each.stock_code) or _new_stock(each)
            stock, facts = stocks[each.stock_code], {name: getattr(each, name) for name in (*_WHICH, *_WHAT)}
            key, said = (stock.pk, *map(facts.get, _WHICH)), tuple(map(facts.get, _WHAT))
            if latest.get(key) != said:
                latest[key] = said
                new.append(Adoption(stock=stock, source=published.source[:300], reason=act.why, **facts))
                validate(new[-1], only=list(facts))
        record(new)
    return Taken(len(new), len(published.values) - len(new), len(act.entries), published.source, published.notices)


def _new_stock(value: PublishedValue) -> Stock:
    stock = Stock(
        code=value.stock_code, name=value.stock_name or value.stock_code, species=value.species, area=value.area
    )
    validate(stock)
    stock.save()
    return stock
