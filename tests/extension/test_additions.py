"""A new analysis, or a new kind of input, is one new file."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.processes import ROOT

HERE = Path(__file__).parent


def recipe(heading):
    """The first example under a heading of the manual."""
    section = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8").partition(f"## {heading}")[2]
    return re.search(r"```python\n(.*?)```", section, re.DOTALL)[1]


@pytest.mark.servers
def test_with_no_other_edit_they_are_stored_audited_exported_judged_shown_adopted_and_reported(tmp_path):
    for folder in ("assessments", "simulations", "migrations", "fixtures", "tests", "docs"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("*.nbc", "*.nbi", "*.pyc.*"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    science = tmp_path / "simulations"
    (science / "data" / "kinds" / "tagging.py").write_text(recipe("Adding a kind of input"), encoding="utf-8")
    (science / "analyses" / "m_proxy.py").write_text(recipe("Adding an analysis"), encoding="utf-8")
    for name in ("tag_rule.py", "as_in_0_2_0.py"):
        shutil.copy(HERE / name, science / "analyses")

    command = [sys.executable, "-m", "pytest", "-q", "--tb=short", "tests/extension/with_additions.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8", timeout=900)
    assert done.returncode == 0 and "4 passed" in done.stdout, done.stdout + done.stderr
