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
