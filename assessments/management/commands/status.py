from argparse import ArgumentParser
from typing import Any

from assessments.management import base
from assessments.models import Stock
from assessments.presentation.formatting import number
from assessments.records.status_rows import StatusRow
from assessments.records.summaries import status_rows
from simulations.data.basis import basis_from_code
from simulations.data.measures import TONNES


class Command(base.Command):
    help = "Prints each stock's last F and SSB against its reference points."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("codes", nargs="*", metavar="CODE", help="by default every stock that is not archived")
        base.add_format(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        stocks = [Stock.named(code) for code in options["codes"]] or list(Stock.objects.filter(archived=False))
        rows = status_rows(stocks)
        if options["format"] != "table":
            self.write_data(StatusRow._fields, rows, options["format"])
            return
        found = list(rows)
        self.write_table(
            ["stock", "year", "biomass", "SSB (t)", "limit (t)", "fishing", "Fbar", "target", "framework", "trigger"],
            map(_line, found),
        )
        for row in found:
            self.stderr.write(f"{row.stock}: {row.note}")


def _line(row: StatusRow) -> list[str]:
    limit, target = (
        number(low, 3) if low == high else f"{number(low, 3)} to {number(high, 3)}"
        for low, high in ((row.blim_lower, row.blim_upper), (row.f_target_lower, row.f_target_upper))
    )
    year = f"{row.year or ''} {row.label}".strip()
    ssb, f = number(row.ssb, 3), number(row.fbar, 3)
    if row.ssb_unit != TONNES:
        ssb += f" {row.ssb_unit}"
    if row.spr is not None:
        ssb, limit = f"SPR {row.spr:.0f}%", f"SPR {row.spr_limit:g}%"
    if (basis := basis_from_code(row.basis_code)) and not basis.is_fbar:
        f += f" ({basis.text})"
    return [row.stock, year, row.biomass, ssb, limit, row.fishing, f, target, row.framework, row.trigger]
