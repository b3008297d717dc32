"""The manual of release 0.2.0 gave this path for `attribute_advice`."""

from simulations.attribution import attribute_advice

__all__ = ["attribute_advice"]
