import sqlite3
from contextlib import closing

import pytest
from django import db

from assessments.site.outages import cause_of


@pytest.mark.parametrize(
    ("pragma", "cause"), [("query_only = ON", "is read-only"), ("max_page_count = 1", "disk is full")]
)
def test_the_cause_is_known_by_the_drivers_code(pragma, cause):
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute(f"PRAGMA {pragma}")
        with pytest.raises(sqlite3.OperationalError) as caught:
            database.execute("CREATE TABLE stocks (code)")
    wrapped = db.OperationalError("in other words")
    assert "not answering" in cause_of(wrapped)
    wrapped.__cause__ = caught.value
    assert cause in cause_of(wrapped)
