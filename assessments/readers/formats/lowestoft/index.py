"""The index of a Lowestoft set: a title, a sex code, then one file name a line."""

import posixpath
import re
from collections.abc import Iterable

_FILE_NAME = re.compile(r"[^\t,;]*\.[A-Za-z]\w{0,4}")


def listed_files(text: str) -> list[str]:
    """The paths that an index lists, or none if this text is not an index. ``****`` stands for no file."""
    lines = [line.partition("#")[0].strip(" \t\"',;") for line in text[:20_000].split("\n")[1:]]
    lines = [line for line in lines if line.strip("*")]
    if not lines or not re.fullmatch(r"[0-9]", lines[0]):
        return []
    entries = [line.replace("\\", "/") for line in lines[1:] if len(line) < 300 and _FILE_NAME.fullmatch(line)]
    return entries if len(entries) * 2 >= len(lines) else []


def locate(index: str, entries: Iterable[str], names: Iterable[str]) -> dict[str, str | None]:
    """Which of `names` each entry means, in any letter case.

    A path from another machine (``C:/vpa/canum.txt``) means the file of that name beside the index. Entries are only
    ever compared with `names`, so none can lead outside them.
    """
    known = {name.casefold(): name for name in names}
    folder = posixpath.dirname(index)

    def find(path: str) -> str | None:
        return known.get(posixpath.normpath(posixpath.join(folder, path)).casefold())

    return {entry: find(entry) or find(posixpath.basename(entry)) for entry in entries}
