"""What `benchmarks.fuzz` runs: each of our parsers as a function of bytes, with inputs to begin from."""

import ast
import bz2
import gzip
import json
import lzma
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import FrameType

import django

from assessments.readers import Contents, ReadingOptions, Source, read, sources_at
from assessments.readers.published import read_published
from assessments.readers.writers import bundle_files
from simulations.analyses import NAMES, get_analysis
from simulations.analyses.forecast.options import typed_options
from simulations.data.basis import basis_from_code, parse_ages, parse_f_basis
from simulations.dynamics.overrides import read_overrides
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.management.typed_rules import read_rules
from simulations.population.structured.changes import read_shares
from tests.assessments.readers.formats import small_report

ROOT = Path(__file__).resolve().parents[1]
TESTS = ROOT / "tests"
SAVED = TESTS / "assessments" / "readers" / "formats" / "saved"
# The modules whose branches guide the search.
PARSERS = (
    "assessments.readers",
    "assessments.records.grids",
    "simulations.settings",
    "simulations.data",
    "simulations.dynamics.overrides",
    "simulations.dynamics.clauses",
    "simulations.analyses.forecast.options",
    "simulations.management.typed_rules",
    "simulations.population.structured.changes",
)
# An input of several files has this before the name of each, and a line end after the name.
NEXT_FILE = b"\n\x1c\x1cfile "


@dataclass(frozen=True)
class Target:
    """`longest` is in bytes. The time is divided among the targets by their `share`."""

    parse: Callable[[bytes], object]
    seeds: list[bytes]
    longest: int = 20_000
    share: int = 1


def packed(files: dict[str, bytes | str]) -> bytes:
    contents = {name: data.encode() if isinstance(data, str) else data for name, data in files.items()}
    return b"".join(NEXT_FILE + name.encode() + b"\n" + data for name, data in contents.items())


def text_of(data: bytes) -> str:
    return data.decode(errors="replace")


def read_files(data: bytes) -> None:
    files = (part.partition(b"\n") for part in data.split(NEXT_FILE) if part)
    sources = [Source(text_of(name[:100]), content) for name, _, content in files]
    reading = read(sources)
    if reading.errors and reading.objects:
        read(sources, ReadingOptions(object=reading.objects[len(data) % len(reading.objects)]))


def texts_in_tests(*patterns: str, holding: str) -> list[bytes]:
    """The strings in these test modules that have this in them."""
    nodes = (
        node for pattern in patterns for path in TESTS.rglob(pattern) for node in ast.walk(ast.parse(path.read_text()))
    )
    texts = {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}
    return sorted(text.encode(errors="replace") for text in texts if holding in text and len(text) < 2000)


def first_lines(path: Path) -> bytes:
    return b"".join(path.read_bytes().splitlines(keepends=True)[:45])


def uncompressed(data: bytes) -> bytes:
    """A change to compressed bytes would only fail their checksum."""
    for decompress in (gzip.decompress, lzma.decompress, bz2.decompress):
        with suppress(OSError, lzma.LZMAError):
            return decompress(data)
    return data


def file_targets() -> dict[str, Target]:
    cases = sorted(path for path in (TESTS / "cases").rglob("*") if path.is_file())
    tables = [packed({path.name: first_lines(path)}) for path in cases if path.suffix in (".csv", ".txt")]
    layouts = texts_in_tests("test_table_layouts.py", "test_stated_units.py", "test_production_inputs.py", holding="\n")
    tables += [packed({name: text}) for text in layouts for name in ("catch.csv", "cpue.csv")]
    lowestoft = [packed({path.name: path.read_bytes()}) for path in cases if path.suffix == ".dat"]
    bodies = texts_in_tests("test_lowestoft_files.py", holding="\n")
    lowestoft += [
        packed({"cn.dat": head + body}) for body in bodies for head in (b"", b"Cod\n1 2\n2019 2020\n1 3\n1\n")
    ]
    bundles = [
        packed({path.name: path.read_bytes() for path in sorted(description.parent.iterdir())})
        for description in sorted((ROOT / "fixtures").glob("*/*/assessment.toml"))
        if not description.match("simulated-*/*/*")
    ]
    bundles += [packed({"assessment.toml": text}) for text in texts_in_tests("test_bundles.py", holding="=")]
    bundles.append(packed(structure_bundle()))
    r_files = [path for path in (*sorted(SAVED.iterdir()), *cases) if path.suffix.lower() in (".rds", ".rda", ".rdata")]
    r_seeds = [packed({path.name: uncompressed(path.read_bytes())}) for path in r_files]
    extracts = texts_in_tests("test_published_extracts.py", holding=",")
    extracts += [b"stock,year,point,value\n" + line for line in extracts]
    return {
        "tables": Target(read_files, tables, share=6),
        "lowestoft": Target(read_files, lowestoft, share=2),
        "bundles": Target(read_files, bundles, longest=60_000, share=3),
        "r": Target(read_files, [seed for seed in r_seeds if len(seed) < 100_000], longest=100_000, share=4),
        "dput": Target(read_files, [packed({"asap.rdat": (SAVED / "asap.rdat").read_bytes()})], share=2),
        "stock-synthesis": Target(read_files, [packed(small_report.run_folder())], longest=200_000, share=4),
        "published": Target(lambda data: read_published(Source("extract.csv", data)), extracts, share=2),
    }


def small_run() -> Contents:
    """An assessment that has a structure with several fleets."""
    return read(Source(name, text.encode()) for name, text in small_report.run_folder().items()).contents


def structure_bundle() -> dict[str, bytes]:
    return {name: data for name, data in bundle_files(small_run()).items() if "structure" in name or ".toml" in name}


def grid_target() -> Target:
    """A grid as the browser posts it after a paste. The first line names its table, and tabs part the cells."""
    os.environ["BARANOV_HOME"] = tempfile.mkdtemp(prefix="baranov-fuzz-home-")
    os.environ["DJANGO_SETTINGS_MODULE"] = "assessments.site.settings"
    django.setup()
    from assessments.records.grids import SERIES, Grid, read_grid

    def read_pasted(data: bytes) -> None:
        text = text_of(data)
        with suppress(InputError):
            Grid.posted(text, "m")
        top, *rows = (line.split("\t") for line in text.split("\n"))
        name = top[0] if top[0] in ("m", "mat", "catch_n") else SERIES
        cells = [(row[1:] + [""] * len(top))[: len(top) - 1] for row in rows]
        posted = json.dumps({"rows": [row[0] for row in rows], "columns": top[1:], "cells": cells})
        read_grid(Grid.posted(posted, name), name)

    seeds = [
        b"m\t1\t2\t3+\n2019\t0.2\t0,3\tNA\n2020\t1e-2\t\t50%",
        b"catch_n\t1\t2\nall\t1,234\t2 345.5",
        b"\tcatch\tcpue_a\tssb_lower\n2019\t1.234\t-1\t#N/A",
        b'{"rows": ["2019"], "columns": ["1"], "cells": [["0.2"]]}',
    ]
    return Target(read_pasted, seeds)


def setting_target() -> Target:
    """Text, and JSON as the API takes it, for one declared setting of each kind. What is accepted is shown too."""
    declared = [setting for name in NAMES for setting in get_analysis(name).settings]
    by_kind = {(setting.kind, setting.maximum is None): setting for setting in declared}

    def parse(data: bytes) -> None:
        values = [text_of(data)]
        with suppress(ValueError, RecursionError):
            values.append(json.loads(data))
        for setting in by_kind.values():
            for value in values:
                with suppress(InputError):
                    setting.show(setting.parse(value))

    seeds = [setting.show(setting.default).encode() for setting in declared]
    return Target(parse, [*seeds, b"1990 - 1995, 2001", b"[1, 2.5, [3]]", b'{"a": null}', b"1e308"])


def parse_bases(data: bytes) -> None:
    for parse in (parse_f_basis, parse_ages, basis_from_code):
        with suppress(InputError):
            parse(text_of(data))


class Reached(BaseException):
    """Ends a run at the parser that it has come to."""


def as_called_in(analysis: str, parser: Callable[..., object], **settings: object) -> Callable[[str], object]:
    """The parser as a function of its text alone, with the other arguments that a run on the demo stock gives it."""
    arguments = {}

    def watch(frame: FrameType, event: str, _: object) -> None:
        if event == "call" and frame.f_code is parser.__code__:
            arguments.update(frame.f_locals)
            raise Reached

    cod = read(sources_at([ROOT / "fixtures" / "simulated-cod" / "2025"])).contents
    inputs = Inputs(cod.tables, cod.series, fbar=cod.fbar, plus_group=cod.plus_group, units=cod.units)
    sys.setprofile(watch)
    with suppress(Reached):
        get_analysis(analysis).run(inputs, fmsy=0.3, btrigger=20_000, blim=10_000, **settings)
    sys.setprofile(None)
    del arguments["text"]
    return partial(parser, **arguments)


def typed_targets() -> dict[str, Target]:
    parsers = {
        "overrides": (as_called_in("forecast", read_overrides), "test_forecast*.py"),
        "options": (as_called_in("forecast", typed_options, tac=5000), "forecast/test_*.py"),
        "rules": (as_called_in("projection", read_rules), "projection/test_*.py"),
        "fleet-shares": (partial(read_shares, structure=small_run().structure), "structured/test_*.py"),
    }
    targets = {
        name: Target(lambda data, parse=parse: parse(text_of(data)), texts_in_tests(tests, holding="="))
        for name, (parse, tests) in parsers.items()
    }
    bases = [b"2-6", b"mean:2-6", b"biomass:3", b"weighted by numbers, ages 2-6", b"catch over numbers, ages 3+"]
    return targets | {"bases": Target(parse_bases, bases)}


def all_targets() -> dict[str, Target]:
    return file_targets() | {"grids": grid_target(), "settings": setting_target()} | typed_targets()
