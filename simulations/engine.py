"""The engine's version, which every run records and every worker must share."""

import hashlib
import re
from functools import cache
from pathlib import Path

VERSION = "0.3.0.dev0"


@cache
def engine_version() -> str:
    """The release plus a digest of this package's source, so that no change of method goes unrecorded."""
    root = Path(__file__).parent
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("*.py")):
        digest.update((root / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"{VERSION}+{digest.hexdigest()[:8]}"


def predates(engine: str, release: str) -> bool:
    """Whether an engine's version is of an earlier release. A development version counts as its coming release."""
    return _release_numbers(engine) < _release_numbers(release)


def _release_numbers(version: str) -> list[int]:
    """[0, 3, 0] for ``0.3.0.dev0+1a2b3c4d``."""
    release = version.partition("+")[0]
    return [int(number) for number in re.findall(r"\d+", release)[:3]]
