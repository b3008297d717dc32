import numpy as np
import pytest

from simulations.data.basis import Basis
from simulations.population.reference_points.fmsy_checks import fmsy_doubts
from simulations.population.structured.cells import cells_of
from tests.simulations.small_structures import small_structure


@pytest.mark.parametrize(("rival_over_fmsy", "is_warned"), [(0.61, False), (0.59, True)])
def test_on_a_structure_rival_models_are_compared_with_the_reported_fmsy(rival_over_fmsy, is_warned):
    cells, multiplier = cells_of(small_structure(), Basis("biomass", 1)), 0.3
    reported = cells.reported(np.array([[multiplier]])).item()
    assert abs(reported / multiplier - 1) > 0.1
    doubts = fmsy_doubts(cells, multiplier, {"ricker": rival_over_fmsy * reported}, ["Fmsy"])
    assert ("models-disagree" in {doubt.code for doubt in doubts}) is is_warned
