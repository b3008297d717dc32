"""Asserting on an error by its code and place, which stay the same when its message is reworded."""

from contextlib import contextmanager

import pytest

from simulations.errors import InputError


def is_fault(fault, code, **place):
    """Whether an `InputError` or a `Fault` has this code, and at least these parts of a place."""
    return getattr(fault, "code", None) == code and place.items() <= fault.place.items()


def has_fault(faults, code, **place):
    return any(is_fault(fault, code, **place) for fault in faults)


@contextmanager
def refused(code, **place):
    """The block must raise an `InputError` with this code, and at least these parts of a place."""
    with pytest.raises(InputError) as caught:
        yield caught
    error = caught.value
    assert is_fault(error, code, **place), f"got {error.code} at {error.place}: {error}"
