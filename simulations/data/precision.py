"""Rounding a value that is stored or calculated with. The rules for rounding advice are in `management.rounding`."""


def to_figures(value: float, figures: int) -> float:
    """The value with this many significant figures.

    It goes through decimal text, so that the result prints with no more figures than were asked for.
    """
    return float(f"{value:.{figures}g}")
