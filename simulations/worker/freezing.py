"""The task that freezes the inputs of a batch's runs. Freezing costs more than all else that a dispatcher does."""

from collections.abc import Sequence
from typing import NamedTuple

from simulations.analyses import get_analysis
from simulations.settings import Settings
from simulations.stored import InputsAsText, frozen_text
from simulations.worker.calls import check_engine, importing, packed, timed, unpacked


class FreezeCall(NamedTuple):
    """All that is needed to freeze one run's inputs, away from the database."""

    analysis: str
    inputs: InputsAsText
    settings: Settings


def freeze_runs(engine: str, calls: Sequence[bytes]) -> bytes:
    """For each pickled `FreezeCall`, a `CallResult` with the text of the frozen inputs. The list is pickled."""
    check_engine(engine)
    return packed([timed(_freeze, call) for call in calls])


def _freeze(call: bytes) -> str:
    analysis, inputs, settings = unpacked(call)
    with importing:
        declared = get_analysis(analysis)
    return frozen_text(declared.freeze(inputs.decoded(), settings))
