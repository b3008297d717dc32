"""Selectivity curves. They are inherited, since the saved settings that a new assessment inherits may name them."""

from simulations.data.input_kind import ParametersKind

KIND = ParametersKind(
    "selectivity", "selectivity curve", is_named=True, is_inherited=True, is_brief=True, has_own_field=True
)
