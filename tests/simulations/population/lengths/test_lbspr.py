import numpy as np
import pytest

from simulations.population.lengths.lbspr import Fishing, LengthStock, Spawning, standing_numbers, standing_totals
from simulations.population.lengths.lbspr_fit import fit_lbspr

ONE = np.ones(1)
TRUE = Fishing(50 * ONE, 62 * ONE, 1.5 * ONE)


def stock_in(width, form="plain"):
    return LengthStock(np.arange(0, 130 + width / 2, width), 100 * ONE, 1.5 * ONE, 0.1, 81, form)


def spr(stock, fishing):
    return Spawning(stock, 66 * ONE, 70 * ONE).ratio(fishing).item()


def test_the_kernel_gives_the_plain_numbers():
    rng = np.random.default_rng(1)
    given = np.arange(0.0, 135, 5), rng.uniform(80, 120, (3, 13)), rng.uniform(size=13), rng.uniform(0.3, 9, (3, 26))
    np.testing.assert_allclose(standing_totals(*given), standing_numbers(*given).sum(axis=1), atol=1e-12)


def test_wide_classes_raise_spr_only_in_the_form_of_the_package():
    fine = stock_in(0.25)
    counts = fine.catch_shares(TRUE).reshape(1, -1, 20).sum(axis=2)
    wide = {form: stock_in(5.0, form) for form in ("plain", "package")}
    estimates = {form: spr(stock, fit_lbspr(stock, counts).fishing) for form, stock in wide.items()}
    assert estimates["plain"] == pytest.approx(spr(fine, TRUE), abs=0.005)
    assert estimates["package"] > spr(fine, TRUE) + 0.025


def test_the_f_that_leaves_a_level_of_spr_leaves_it():
    stock = stock_in(5.0)
    spawning = Spawning(stock, 66 * ONE, 70 * ONE)
    assert spr(stock, TRUE._replace(f_over_m=spawning.f_over_m_at(TRUE, 0.4))) == pytest.approx(0.4)
    assert np.isnan(spawning.f_over_m_at(Fishing(110 * ONE, 112 * ONE, ONE), 0.4))
