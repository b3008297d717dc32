"""A table of forecast inputs as an assessment of one year, with its fleets and seasons beside the yearly tables."""

import numpy as np

from assessments.readers.fleets import add_fleets, mean_over_fleets
from assessments.readers.formats.forecast_inputs.columns import PATTERN, Header, read_cells
from assessments.readers.model_output import ModelOutput
from assessments.readers.reading import ReadingOptions
from assessments.readers.sheets import Sheet
from simulations.data.quantities import describe
from simulations.data.tables import Array
from simulations.errors import InputError
from simulations.population.biology.averaging import mean_of_known

# The name of the selectivity curve. The pattern is no table of F, since its level need not be that of any year.
_CURVE = "pattern"


def assessment_of(sheet: Sheet, header: Header, options: ReadingOptions) -> ModelOutput:
    year = header.year or options.year
    if year is None:
        raise InputError(
            f"{sheet.key} does not say which year its numbers are for. Give the year (--year), or put it in their "
            "heading, as in stock_n_2025.",
            code="missing-value",
            field="year",
        )
    cells = read_cells(sheet, header, options.decimal)
    values, ages = cells.values, cells.ages
    pattern = np.nan_to_num(values[PATTERN])
    if not pattern.any():
        raise sheet.place().error("the pattern of fishing is 0 at every age.", "no-fishing")
    by_season = {name: mean_of_known(cube, axis=1) for name, cube in values.items()}
    numbers = _starting_numbers(sheet, by_season, pattern)
    catch_wt = np.where(pattern > 0, values["catch_wt"], np.nan_to_num(values["catch_wt"]))
    tables: dict[str, Array] = {
        "m": by_season["m"].sum(axis=0),
        "catch_wt": mean_over_fleets(catch_wt.reshape(-1, len(ages)), pattern.reshape(-1, len(ages))),
        # The stock is counted, and spawns, by the values of the first season.
        **{name: by_season[name][0] for name in ("mat", "stock_wt", "m_spwn", "f_spwn") if name in by_season},
    }
    for name, by_age in (tables | {"stock_n": numbers[1:]}).items():
        if np.isnan(by_age).any():
            age = ages[np.flatnonzero(np.isnan(by_age))[0] + len(ages) - len(by_age)]
            message = f"{sheet.key}: {describe(name)} is blank at age {age}."
            raise InputError(message, code="blank-cells", quantity=name, age=age)

    output = ModelOutput(sheet.key, last_year=year - 1)
    output.add_table("stock_n", ages, [year], [numbers], header.units.get("stock_n"))
    for name, by_age in tables.items():
        output.add_table(name, ages, None, [by_age], header.units.get(name))
    output.contents.plus_group = cells.plus_group
    output.contents.selectivity[_CURVE] = {
        "kind": "at-age",
        "first_age": ages[0],
        "values": pattern.sum(axis=(0, 1)).tolist(),
    }
    output.contents.scenarios["forecast", "base"] = {"selectivity": _CURVE, "own_recruits": True}
    add_fleets(output, cells.fleets, [None], ages, pattern[None], catch_wt[None], by_season["m"][None])
    output.notify(
        f"{sheet.key} holds the inputs of a forecast that starts on 1 January {year}. If that is the advice year, "
        "set `intermediate_years` to 0. Otherwise give that year’s catch or F.",
        "forecast-inputs",
    )
    if header.unknown:
        output.warn(f"{sheet.key}: these columns are not used: {', '.join(header.unknown)[:300]}.", "unknown-name")
    return output


def _starting_numbers(sheet: Sheet, by_season: dict[str, Array], pattern: Array) -> Array:
    """Recruits that enter in a later season are counted from 1 January.

    Until they enter they neither die nor spawn, so `by_season` and `pattern` are set to 0 there.
    """
    entering = by_season["stock_n"]
    numbers = entering[0].copy()
    later = np.nan_to_num(entering[1:])
    if later[:, 1:].any() or np.count_nonzero(np.nan_to_num(entering[:, 0])) > 1:
        problem = "after the first season only recruits may enter, and in one season. Give the other numbers as 0."
        raise sheet.place().error(problem, "impossible-value")
    if later.any():
        season = 1 + int(later[:, 0].argmax())
        numbers[0] = entering[season, 0]
        by_season["m"][:season, 0] = pattern[:season, :, 0] = 0
        by_season["mat"][0, 0] = 0
    return numbers
