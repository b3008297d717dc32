from dataclasses import replace

import numpy as np
import pytest

from benchmarks.length_stocks import LengthStock
from simulations import get_analysis
from simulations.attribution import attribute
from simulations.settings import resolve
from tests.length_cases import with_lengths


@pytest.mark.parametrize("name", ["length-yield", "length-spr"])
def test_a_change_of_spr_is_split_between_heavier_fishing_and_a_higher_m(name):
    analysis, runs, values = get_analysis(name), [], []
    settings = resolve(analysis.settings, {"draws": 0})
    for f, m in ((0.9, 0.75), (1.6, 0.85)):
        lengths = replace(LengthStock(), f=f).samples(np.random.default_rng(1), years=1).by_year()
        frozen = analysis.freeze(with_lengths(lengths, linf=400, k=0.5, m=m, l50=230), settings)
        runs.append((frozen, settings))
        values.append(analysis.run_frozen(frozen, settings)["SPRcurrent"].value)
    (split,) = (each for each in attribute(name, *runs) if each.point == "SPRcurrent")
    assert [split.before, split.after] == pytest.approx(values)
    assert split.shares["Length samples"] < 0 < split.shares["Natural mortality"]
    assert split.shares["Growth"] == 0
    assert sum(split.shares.values()) == pytest.approx(values[1] - values[0])
