"""Kernels in a process of their own, as numba chooses its cache's folder on import."""

import os
import subprocess
import sys

import pytest

from tests.shared_data import ROOT

PROGRAM = """
from simulations.numerics.compiled import kernel

@kernel(nogil=True)
def double(x):
    return 2 * x

print(double(21), len(double.signatures))
"""


@pytest.mark.parametrize("writable", [True, False])
def test_a_kernel_is_cached_where_it_can_be_and_compiles_anyway(tmp_path, writable):
    (tmp_path / "program.py").write_text(PROGRAM)
    if not writable:
        # A file in a folder's place stops even root, whom permissions do not.
        (tmp_path / "__pycache__").touch()
    nowhere = str(tmp_path / "program.py" / "folder")
    folders = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), nowhere)
    environment = os.environ | folders | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, tmp_path / "program.py"], env=environment, capture_output=True, text=True)
    assert done.stdout.split() == ["42", "1"], done.stderr
    assert bool(list(tmp_path.rglob("*.nbi"))) == writable


CALLER = """
import helpers
from helpers import OFFSET, outer
from simulations.numerics.compiled import kernel

@kernel()
def total(x):
    return outer(x) + OFFSET + helpers.by_attribute(x)

print(total(1), sum(total.stats.cache_hits.values()))
"""
HELPERS = """
from simulations.numerics.compiled import inner

OFFSET = {offset}

@inner(inline=True)
def innermost(x):
    return {factor} * x

@inner()
def outer(x):
    return innermost(x)

@inner()
def by_attribute(x):
    return {other_factor} * x
"""


def test_the_cache_is_renewed_when_a_function_or_constant_in_another_file_changes(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    environment = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def result_and_cache_hits(**values):
        (tmp_path / "helpers.py").write_text(HELPERS.format(**values))
        command = [sys.executable, "-B", tmp_path / "caller.py"]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return [int(word) for word in done.stdout.split()]

    assert result_and_cache_hits(factor=1, offset=10, other_factor=100) == [111, 0]
    assert result_and_cache_hits(factor=1, offset=10, other_factor=100) == [111, 1]
    assert result_and_cache_hits(factor=2, offset=10, other_factor=100) == [112, 0]
    assert result_and_cache_hits(factor=2, offset=20, other_factor=100) == [122, 0]
    assert result_and_cache_hits(factor=2, offset=20, other_factor=200) == [222, 0]
