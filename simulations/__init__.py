"""The science of Baranov: pure functions on arrays, usable without the server.

The names in `__all__` are the public interface, which later releases keep. See docs/library.md.
"""

from simulations.analyses import NAMES as ANALYSES
from simulations.analyses import get_analysis
from simulations.data.basis import Basis
from simulations.data.measures import Kind, Measure
from simulations.data.points import PointDefinition
from simulations.data.roles import Indicator, Role
from simulations.data.tables import AgeTable, Series
from simulations.doubts import Doubt
from simulations.engine import engine_version
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.results import Point, Result
from simulations.stored import reproduce

__all__ = [
    "ANALYSES",
    "AgeTable",
    "Basis",
    "Doubt",
    "Indicator",
    "InputError",
    "Inputs",
    "Kind",
    "Measure",
    "Point",
    "PointDefinition",
    "Result",
    "Role",
    "Series",
    "engine_version",
    "get_analysis",
    "reproduce",
]
