"""Taking in reference points that were published elsewhere."""

from dataclasses import dataclass

from django.db import transaction

from assessments.models import Adoption, Stock, acting
from assessments.readers import Source
from assessments.readers.numbers import Mark
from assessments.readers.published import PublishedValue, read_published
from assessments.records.adopting import record
from assessments.records.contents import validate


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
    """All or nothing. A value that is here already is passed over; a revised one is added beside the old."""
    published = read_published(file, decimal, encoding)
    stocks: dict[str, Stock] = {}
    with transaction.atomic(), acting(why=f"Imported {file.name}") as act:
        known = set(
            Adoption.objects.exclude(source="").values_list("stock", "year", "label", "point", "value", "unit", "basis")
        )
        new = []
        for each in published.values:
            if each.stock_code not in stocks:
                stocks[each.stock_code] = Stock.find(each.stock_code) or _new_stock(each)
            stock = stocks[each.stock_code]
            if (key := (stock.pk, each.year, each.label, each.point, each.value, each.unit, each.basis)) not in known:
                known.add(key)
                facts = {
                    name: getattr(each, name) for name in ("year", "label", "role", "point", "value", "unit", "basis")
                }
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
