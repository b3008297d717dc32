"""Reading the tables of a result by their keys."""


def table(result, key):
    """The columns of the table with this key, by heading."""
    (found,) = (table for table in result.tables if table.key == key)
    return dict(zip(found.columns, zip(*found.rows, strict=True), strict=True))


def assert_keys_are_unique(result):
    """Of a result as JSON. No table is a curve rounded, so none may have a curve's key."""
    for keys in ([chart["key"] for chart in result["charts"]], [table["key"] for table in result["tables"]]):
        assert all(keys) and len(set(keys)) == len(keys)
    assert not {table["key"] for table in result["tables"]} & set(result["curves"])
