"""Keeping text from being taken for a formula when a spreadsheet opens one of our files."""

from typing import Any

_FORMULA_STARTS = ("=", "+", "-", "@")


def guarded(cell: Any) -> Any:
    """A leading apostrophe marks a cell as text. One that the text has itself is doubled, so that it reads back."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith((*_FORMULA_STARTS, "'")) else cell


def unguarded(cell: str) -> str:
    """A cell without a guard is returned as it is, since its class may say how a workbook held it."""
    return cell[1:] if cell.startswith("'") else cell
