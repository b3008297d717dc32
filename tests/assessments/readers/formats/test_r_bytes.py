"""Whatever bytes arrive as an R file, the result is sound tables or an error, in bounded memory."""

import gzip
import lzma
import struct
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from assessments.readers import Contents
from tests.assessments.readers.reading_aids import attempt, errors_of, saved_by_r
from tests.errors import has_fault, is_fault

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=200)

_FILES = saved_by_r("sam.rda", "stock.rds", "wham.rds", "frames.RData", "asap.rdat", "a4a.RData", "a4a-ascii.RData")
UNPACKED = _FILES | {
    "stock.rds": lzma.decompress(_FILES["stock.rds"]),
    **{name: gzip.decompress(_FILES[name]) for name in ("wham.rds", "frames.RData", "a4a.RData", "a4a-ascii.RData")},
}
HEADER = b"X\n" + struct.pack(">3i", 2, 0, 0)


def ints(*values):
    return struct.pack(f">{len(values)}i", *values)


def symbol(name):
    return ints(1, 9, len(name)) + name


WORDS = [
    *(ints(value) for value in (0, 1, 2, 13, 14, 16, 19, 21, 238, 254, 255, 511, 531, -1, 2**31 - 1, -(2**31))),
    *(struct.pack(">d", value) for value in (0, -1, 1e308, float("inf"), float("nan"))),
    *(b"", b"(", b")", b",", b"NA", b"1:9"),
]


@st.composite
def damaged(draw):
    name = draw(st.sampled_from(sorted(UNPACKED)))
    data = UNPACKED[name]
    for _ in range(draw(st.integers(1, 3))):
        at, word = draw(st.integers(0, len(data))), draw(st.sampled_from(WORDS))
        data = data[:at] + word + data[at + (len(word) or 4) :]
    return {name: data}


def check(files):
    reading = attempt(files)
    assert reading.errors or reading.contents != Contents()
    if not reading.errors:
        for name, made in (reading.contents.tables | reading.contents.series).items():
            assert made.faults(name) == []


@SEEDED
@given(damaged())
def test_a_damaged_file_gives_sound_tables_or_an_error(files):
    check(files)


@SEEDED
@given(st.lists(st.sampled_from(WORDS) | st.binary(max_size=8), max_size=30))
def test_any_bytes_after_a_header_give_an_error(words):
    assert errors_of({"any.rds": HEADER + b"".join(words)})


@pytest.mark.parametrize("name", ["sam.rda", "stock.rds", "asap.rdat"])
def test_a_file_cut_short_says_so(name):
    reading = attempt({name: _FILES[name][:-200].rstrip(b'.Nabcdefghijklmnopqrstuvwxyz"')})
    assert reading.errors and has_fault(reading.warnings, "damaged-file", file=name)


def sequence(length):
    about = ints(2) + symbol(b"compact_intseq") + ints(254)
    return ints(238) + about + ints(14, 3) + struct.pack(">3d", length, 1, 1) + ints(254)


def shared_twice(levels):
    """Environments that each hold the one before twice, which would be astronomical if followed."""
    inner = (ints(4, 0, 254, 254, 19, 2, 255 + 256 * max(n, 1), 255 + 256 * max(n, 1), 254) for n in range(levels))
    return ints(19, levels) + b"".join(inner)


@pytest.mark.parametrize(
    ("name", "make", "code"),
    [
        ("long.rds", lambda: HEADER + ints(14, 2**31 - 1), "damaged-file"),
        ("deep.rds", lambda: HEADER + ints(19, 1) * 100_000, "too-deep"),
        ("sequence.rds", lambda: HEADER + sequence(2e9), "vector-too-long"),
        ("sequences.rds", lambda: HEADER + ints(19, 99) + sequence(9e6) * 99, "too-large"),
        ("bomb.rds", lambda: gzip.compress(bytes(40_000_000), 1) * 30, "too-large"),
        ("shared.rds", lambda: HEADER + shared_twice(60), "no-table"),
        ("long.rds", lambda: HEADER + ints(19, 1_990_000) + ints(99) * 500_000, "too-many"),
        ("many.rds", lambda: HEADER + ints(19, 6000) + ints(254) * 6000, "too-many"),
        ("deep.rdat", lambda: b"list(" * 100_000, "bad-syntax"),
        ("range.rdat", lambda: b"c(1:999999999)", "too-many"),
    ],
)
def test_a_small_file_cannot_take_much_memory(name, make, code):
    data = make()
    tracemalloc.start()
    reading = attempt({name: data})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert reading.errors and peak < 250e6
    assert is_fault(reading.parts[0].note, code)
