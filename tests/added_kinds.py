"""Kinds of input that tests add as a developer would: by putting a file where kinds are discovered."""

import re
import sys
from contextlib import contextmanager
from importlib import invalidate_caches

from simulations.data import kinds
from tests.processes import ROOT

_RECIPE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8").partition("## Adding a kind of input")[2]
TAGGING, TAGGING_ANALYSIS = re.findall(r"```python\n(.*?)```", _RECIPE, re.DOTALL)[:2]
_IMPORTS = "from simulations.data.input_kind import InputKind\nfrom simulations.data.long_table import Column\n"
SOURCES = {
    "tagging": TAGGING,
    "priors": _IMPORTS
    + """KIND = InputKind(
        "priors", "priors", (Column("parameter", "text", choices=("linf", "k", "t0")),),
        (Column("value"), Column("cv", unit="%", minimum=0), Column("source", "text")),
        is_inherited=True, is_brief=True,
    )""",
    "measured": _IMPORTS
    + """KIND = InputKind(
        "measured", "measured fish",
        (Column("year", "year"), Column("date", "date", optional=True), Column("length", unit="mm", minimum=0)),
        (Column("count", minimum=0),), is_named=True, is_large=True, is_carried_over=False,
    )""",
}


@contextmanager
def added_kinds(folder, sources=SOURCES):
    folder.mkdir(exist_ok=True)
    for name, source in sources.items():
        (folder / f"{name}.py").write_text(source, encoding="utf-8")
    kinds.__path__.append(str(folder))
    invalidate_caches()
    kinds.all_kinds.cache_clear()
    try:
        yield
    finally:
        kinds.__path__.remove(str(folder))
        kinds.all_kinds.cache_clear()
        for name in sources:
            sys.modules.pop(f"{kinds.__name__}.{name}", None)
