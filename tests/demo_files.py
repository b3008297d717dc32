"""The demo stocks' files, which hundreds of tests start from."""

from copy import deepcopy

from assessments.readers import read

_READINGS = {}


def read_once(sources, options=None):
    """As `read`, but the same bytes and options are read once a process. Each caller gets a copy of its own."""
    key = (tuple((source.name, source.data) for source in sources), repr(options))
    if key not in _READINGS:
        _READINGS[key] = read(sources, options)
    return deepcopy(_READINGS[key])
