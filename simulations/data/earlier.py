"""What an analysis may know of its own earlier results on a stock."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class EarlierResult(NamedTuple):
    """One finished run. `worked_out` has the settings that its freezing worked out: see `Inputs.converted`.

    `adoptions` are the ids of the official values that were adopted from it, and are not withdrawn.
    """

    run: int
    assessment_year: int
    worked_out: Mapping[str, Any]
    is_base: bool = True
    adoptions: frozenset[int] = frozenset()
