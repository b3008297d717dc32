"""Rows as CSV. Every CSV that we write is made here."""

import csv
from collections.abc import Iterable
from typing import Any


class _Lines(list[str]):
    """Collects the lines of a `csv.writer`, and ends each with a line feed alone."""

    def write(self, line: str) -> None:
        self.append(line.removesuffix("\r\n") + "\n")


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    lines = _Lines()
    # Before Python 3.13, a cell with a carriage return is quoted only if the line terminator holds one.
    csv.writer(lines, lineterminator="\r\n").writerows(rows)
    return "".join(lines)
