"""Warnings about slots of an FLStock that do not go together."""

import numpy as np

from assessments.readers.model_output import ModelOutput

_CATCH_MISMATCH = 0.05


def check_f_before_spawning(output: ModelOutput) -> None:
    tables = output.contents.tables
    if "f" in tables and "f_spwn" in tables:
        share = tables["f_spwn"]
        f = tables["f"].at(share.years or (), share.ages)
        if np.count_nonzero((share.values == f) & (f > 0)) > np.count_nonzero(share.values > 0) / 2:
            output.warn(
                f"In {output.key}, harvest.spwn equals F itself, but should be the share of F before spawning. SSB "
                "and everything calculated from it may be wrong.",
                "f-spwn-equals-f",
                quantity="f_spwn",
            )


def check_catch_parts(output: ModelOutput) -> None:
    tables = output.contents.tables
    parts = [name for name in ("landings_n", "discards_n") if name in tables]
    if (
        "catch_n" not in tables
        or "landings_n" not in parts
        or len({output.units.get(n) for n in (*parts, "catch_n")}) > 1
    ):
        return
    catch = tables["catch_n"]
    summed = sum(np.nan_to_num(tables[name].at(catch.years or (), catch.ages)) for name in parts)
    ratio = np.sum(summed, where=catch.values >= 0) / (np.nansum(catch.values) or np.nan)
    if abs(ratio - 1) > _CATCH_MISMATCH:
        output.warn(
            f"In {output.key}, landings and discards add up to {ratio:.0%} of the catch numbers. Check them before "
            "relying on the landed share.",
            "catch-mismatch",
            quantity="catch_n",
        )
