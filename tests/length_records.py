"""A stored stock that has only lengths."""

import numpy as np

from assessments.readers import ReadingOptions
from benchmarks.length_stocks import LengthStock
from tests.records import import_text


def stored_length_stock(stock=LengthStock()):  # noqa: B008
    """Two years of monthly samples, imported as a table in mm."""
    lengths = stock.samples(np.random.default_rng(1), years=2)
    rows = [["mid", *(sample.date for sample in lengths.samples)]]
    rows += np.column_stack([lengths.midpoints, lengths.counts.T]).tolist()
    text = "\n".join(",".join(map(str, row)) for row in rows)
    outcome = import_text(
        text, name="lengths.csv", stock="lengths", year=2025, options=ReadingOptions(length_unit="mm")
    )
    assert outcome.errors == []
    return outcome.saved
