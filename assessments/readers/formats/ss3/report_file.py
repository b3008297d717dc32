"""Report.sso as its sections and tables. It is read a line at a time, and only what is used is kept."""

import gzip
import io
import math
import re
import zlib
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import IO

import numpy as np
from numpy.typing import NDArray

from assessments.readers.limits import MEGABYTE
from simulations.data.tables import Array
from simulations.errors import InputError

MAX_REPORT_BYTES = 2_000 * MEGABYTE
_MOST_KEPT = 300 * MEGABYTE
_LONGEST_LINE = MEGABYTE
_VERSION = re.compile(rb"(?:#|SS-)V(\d\.\d\d[\w.]*)")

# By the first word of their heading, in lower case.
_WANTED = (
    "definitions", "parameters", "derived_quantities", "mgparm_by_year_after_adjustments", "exploitation",
    "time_series", "spawn_recruit", "age_selex", "numbers_at_age", "catch_at_age", "discard_at_age",
    "natural_mortality", "recruitment_dist_bmark", "biology_at_age", "mean_body_wt(begin)", "movement",
    "natural_mortality_bmark", "biomass_at_age",
)  # fmt: skip
_OTHERS = (
    "likelihood", "input_variance_adjustment", "parm_devs_detail", "selparm(size)_by_year_after_adjustments",
    "recruitment_dist", "selparm(age)_by_year_after_adjustments", "sizefreq_translation", "catch",
    "annual_time_series", "spr_series", "kobe_plot", "spawn_recr_curve", "index_1", "index_2", "index_3",
    "discard_specification", "discard_output", "mean_body_wt_output", "fit_len_comps", "fit_age_comps",
    "fit_size_comps", "overall_comps", "len_selex", "maximum_asel2", "environmental_data", "tag_recapture",
    "numbers_at_length", "biomass_at_length", "f_at_age", "age_specific_k", "growth_parameters",
    "morph_indexing", "biology", "natural_mortality_endyr", "seas_effects",
    "mean_size_timeseries", "age_length_key", "age_age_key", "composition_database", "selex_database",
    "spr/ypr_profile", "global_msy", "dynamic_bzero", "spawning_biomass_report_1", "spawning_biomass_report_2",
)  # fmt: skip
_HEADINGS = {name.encode(): name for name in _WANTED} | dict.fromkeys(map(str.encode, _OTHERS), "")
# Single lines that are kept from the heading of the file, or from sections that are not.
_REMARKS = (b"StartTime", b"Convergence_Level", b"Hessian", b"MSY_basis", b"#value ")
_MOST_REMARKS = 100
_UNUSED_FACTORS = (b"Asel ", b"Aret ")
# Columns that changed their names, as they are called here.
_RENAMED = {
    "gender": "sex",
    "year": "yr",
    "birthseason": "birthseas",
    "bio_pattern": "gp",
    "g_pattern": "gp",
    "gpattern": "gp",
    "submorph": "platoon",
    "int_age": "age",
}


def _stream(data: bytes) -> IO[bytes]:
    raw = io.BytesIO(data)
    return io.BufferedReader(gzip.GzipFile(fileobj=raw), 1 << 16) if data[:2] == b"\x1f\x8b" else raw


def head_of(data: bytes, size: int = 20_000) -> bytes:
    """The start of a file that may be gzipped."""
    try:
        return zlib.decompressobj(31).decompress(data[:size], size) if data[:2] == b"\x1f\x8b" else data[:size]
    except zlib.error:
        return b""


def version_of(data: bytes) -> str:
    """The version of Stock Synthesis that wrote a file, if it did."""
    match = _VERSION.match(head_of(data, 2_000).removeprefix(b"\xef\xbb\xbf").lstrip())
    return match[1].decode() if match else ""


def lines_of(name: str, data: bytes) -> Iterator[bytes]:
    size = 0
    try:
        stream = _stream(data)
        while line := stream.readline(_LONGEST_LINE):
            if (size := size + len(line)) > MAX_REPORT_BYTES:
                raise InputError(
                    f"{name} unpacks to more than the {MAX_REPORT_BYTES // MEGABYTE:,} MB allowed.",
                    code="too-large",
                    file=name,
                )
            yield line
    except (OSError, EOFError, zlib.error):
        raise InputError(
            f"{name} is damaged or incomplete: it cannot be unpacked.", code="damaged-file", file=name
        ) from None


def number(word: bytes | str) -> float:
    """NaN for the report's blanks, such as ``_``, ``NA`` and ``-1.#IND``."""
    try:
        value = float(word)
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


@dataclass(frozen=True)
class ReportTable:
    """A table of the report. `labels` holds its columns of words, by name, and `values` all columns as numbers."""

    names: list[str]
    values: Array
    labels: dict[str, NDArray[np.str_]]

    def __len__(self) -> int:
        return len(self.values)

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def __getitem__(self, name: str) -> Array:
        return self.values[:, self.names.index(name)]

    def whole(self, name: str) -> NDArray[np.int_]:
        return np.nan_to_num(self[name], nan=-1).astype(int)

    @property
    def at_age(self) -> Array:
        return self.values[:, self.names.index("0") :]

    def where(self, mask: NDArray[np.bool_]) -> "ReportTable":
        return ReportTable(self.names, self.values[mask], {name: words[mask] for name, words in self.labels.items()})

    def having(self, column: str, word: str) -> "ReportTable":
        """Those with this word in a column. All, if this version has no such column."""
        return self.where(self.labels[column] == word) if column in self.labels else self


class ReportFile:
    """`sections` holds the lines of those that are used, each from its heading on."""

    def __init__(self, name: str, data: bytes) -> None:
        self.name, self.version = name, version_of(data)
        self.sections: dict[str, list[bytes]] = {}
        self._remarks: list[str] = []
        kept: list[bytes] | None = None
        size = 0
        for line in lines_of(name, data):
            if line[:1].isdigit():
                if kept is None or b" M " in line[:60]:  # the middle of a season
                    continue
            elif line.startswith(_REMARKS):
                if len(self._remarks) < _MOST_REMARKS:
                    self._remarks.append(line[:300].decode(errors="replace"))
            elif (section := _heading(line)) is not None:
                # A section is written again where a run went through more than one pass.
                kept = [] if section else None
                if kept is not None:
                    self.sections[section] = kept
            if kept is not None and not line.startswith(_UNUSED_FACTORS):
                kept.append(line)
                if (size := size + len(line) + 40) > _MOST_KEPT:
                    raise InputError(
                        f"The tables at age of {name} are over {_MOST_KEPT // MEGABYTE} MB.",
                        code="too-large",
                        file=name,
                    )

    def __contains__(self, section: str) -> bool:
        return section in self.sections

    def lines(self, section: str) -> Iterator[list[str]]:
        """The words of each line that has any."""
        return filter(None, (line.decode(errors="replace").split() for line in self.sections.get(section, ())))

    def find(self, section: str, pattern: str) -> str:
        """What the pattern's group matches in the first line that it fits, whatever the case; or nothing."""
        search = re.compile(pattern.encode(), re.IGNORECASE).search
        match = next(filter(None, map(search, self.sections.get(section, ()))), None)
        return match[1].decode(errors="replace").strip() if match else ""

    def remark(self, pattern: str) -> str:
        """What the pattern's group matches in the first of the single lines that begins with it; or nothing."""
        match = next(filter(None, (re.match(pattern, line) for line in self._remarks)), None)
        return match[1].strip() if match else ""

    def table(self, section: str, column: str, labels: Sequence[str] = (), cut: bool = False) -> ReportTable:
        """The first table of a section whose header has this column. It has no rows if there is none.

        Rows of another width are left out: they are notes, or were cut short. With `cut`, the table ends at that
        column, for some versions print more or fewer cells after it than they name.
        """
        lines = iter(self.sections.get(section, ())[1:])
        names = next(
            (
                column_words
                for column_words in map(_column_names, lines)
                if column in column_words and len(column_words) > 2
            ),
            [column],
        )
        names = names[: names.index(column) + 1] if cut else names
        places = {label: names.index(label) for label in labels if label in names}
        first = names.index("0") if "0" in names else 0
        values, words = array("d"), {label: list[str]() for label in places}
        for line in lines:
            cells = line.split()[: len(names) if cut else None]
            if len(cells) != len(names):
                if not cells and values:
                    break
                continue
            if cells[0].lower() == names[0].encode():
                break
            try:
                row = [*map(number, cells[:first]), *map(float, cells[first:])]
            except ValueError:
                row = list(map(number, cells))
            values.extend(row)
            for label, place in places.items():
                words[label].append(cells[place].decode(errors="replace"))
        numbers = np.frombuffer(values).reshape(-1, len(names)) if values else np.zeros((0, len(names)))
        return ReportTable(
            names, numbers, {label: np.array(column_words, dtype=str) for label, column_words in words.items()}
        )


def _heading(line: bytes) -> str | None:
    """The section that a line begins: empty for one that is not used, and None if it begins none."""
    words = line[:100].lower().split(None, 2)
    if not words:
        return None
    if words[0].startswith(b"biology_at_age"):
        return "biology_at_age"
    if words[0].startswith(b"recruitment_dist_bench"):
        return "recruitment_dist_bmark"
    if words[0] in _HEADINGS:
        return _HEADINGS[words[0]]
    return "" if words[1:] and words[1].startswith(b"report:") else None


def _column_names(line: bytes) -> list[str]:
    return [_RENAMED.get(word, word) for word in line.decode(errors="replace").lower().split()]
