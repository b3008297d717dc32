"""Stored inputs that are decoded only when they are read."""

from collections.abc import Iterator, Mapping
from typing import Any

import msgspec

from simulations.data.kinds import Input


class Undecoded(Mapping[str, Any]):
    """An assessment's inputs of one kind by name, from the JSON `texts` that they are stored as.

    An assessment may hold many kinds, of which a run reads a few. A long table takes longer to decode than a short run.
    """

    def __init__(self, kind: str, texts: Mapping[str, str]) -> None:
        self._kind, self._texts = kind, texts
        self._values: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self._values:
            self._values[name] = Input.from_json(self._kind, name, msgspec.json.decode(self._texts[name])).value
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._texts)

    def __len__(self) -> int:
        return len(self._texts)
