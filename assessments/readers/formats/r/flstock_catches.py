"""What FLR's habits leave in the catch slots of an FLStock that is not catch, and how it is mended."""

from dataclasses import replace

import numpy as np

from assessments.readers.formats.r.flquant import FLQuant, median_of_iterations
from assessments.readers.model_output import ModelOutput
from simulations.data.tables import span

_NUMBERS = ("catch_n", "landings_n", "discards_n")
# Numbers that were rounded apart differ by less than this share.
_ROUNDING = 0.01
# If landings pass the catch in this share of an age's years, the two are a fit and its data, not a whole and a part.
_SHARE_OF_YEARS = 0.1


def without_forecast_shares(output: ModelOutput, quants: dict[str, FLQuant]) -> dict[str, FLQuant]:
    """To prepare a forecast, stf() adds years whose landings and discards are shares that add up to 1."""
    catch = quants["catch_n"]
    if any((quants[name].years, quants[name].ages) != (catch.years, catch.ages) for name in (*_NUMBERS, "stock_n")):
        return quants
    caught, landed, discarded, alive = (
        np.nan_to_num(median_of_iterations(quants[name].values)) for name in (*_NUMBERS, "stock_n")
    )
    parts = landed + discarded
    are_shares = (np.isclose(parts, 1) | (parts == 0)).all(axis=1) & (np.isclose(caught, 1) | (caught == 0)).all(axis=1)
    # In a stock with sexes or seasons the shares have been added up, but such years have no fish yet.
    are_empty = ~caught.any(axis=1) & ~alive.any(axis=1) & alive.any()
    with_data = np.flatnonzero(~(are_shares | are_empty))
    end = with_data[-1] + 1 if with_data.size else len(catch.years)
    if not parts[end:].any():
        return quants
    output.notify(
        f"{output.key} was extended to {span(catch.years[end:])} for a forecast. The landings and discards of those "
        "years are only shares, and were left out.",
        "forecast-shares",
        quantity="landings_n",
    )
    is_later = np.arange(len(catch.years))[:, None] >= end
    return quants | {
        name: replace(quants[name], values=np.where(is_later, np.nan, quants[name].values)) for name in _NUMBERS
    }


def settle_blank_discards(output: ModelOutput) -> None:
    """Blank discards count as catch less landings. That is wrong for a fitted catch and observed landings."""
    tables = output.contents.tables
    if not {"catch_n", "landings_n"} <= set(tables) or output.units.get("catch_n") != output.units.get("landings_n"):
        return
    catch = tables["catch_n"]
    years = catch.years or ()
    landed = tables["landings_n"].at(years, catch.ages)
    discarded = tables["discards_n"].at(years, catch.ages) if "discards_n" in tables else np.full_like(landed, np.nan)
    is_open = np.isnan(discarded) & (catch.values > 0) & (landed >= 0)
    above = is_open & (landed > (1 + _ROUNDING) * catch.values)
    below = is_open & (landed < (1 - _ROUNDING) * catch.values)
    is_scatter = above.any(axis=0) & (above.sum(axis=0) >= _SHARE_OF_YEARS * is_open.sum(axis=0))
    if is_scatter.any():
        filled = np.where(is_open & is_scatter, 0.0, discarded)
        output.add_table("discards_n", catch.ages, years, filled, output.units.get("catch_n"))
        output.warn(
            f"In {output.key} the discards are blank, and at age "
            f"{span(np.compress(is_scatter, catch.ages).tolist())} the landings often exceed the catch, as happens "
            "when the catch is the model’s fit. Discards there were set to 0.",
            "discards-set-to-zero",
            quantity="discards_n",
        )
    if (implied := below.any(axis=0) & ~is_scatter).any():
        output.warn(
            f"In {output.key} the discards are blank, so at age {span(np.compress(implied, catch.ages).tolist())} "
            "the catch minus the landings counts as discards. If nothing is discarded, set discards.n to 0.",
            "discards-implied",
            quantity="discards_n",
        )
