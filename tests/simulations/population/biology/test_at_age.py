from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from simulations.errors import InputError
from simulations.population.biology.growth import clean_growth
from simulations.population.biology.means import freeze_biology, mean_biology, yearly_biology
from simulations.population.biology.settings import Averaging
from simulations.settings import unpack
from tests.errors import refused
from tests.shared_data import PEER_STOCKS, peer_inputs, rows
from tests.simulations.small_stocks import F_AT_AGE, WEIGHTS, changed, real_stock, small_stock, table

NAN = np.nan
KNIFE = {"knife": {"kind": "knife-edge", "age": 3}}


def only_warning(biology, code):
    (doubt,) = biology.warnings
    assert doubt.code == code
    return doubt


def biology(inputs, read=mean_biology, **given):
    settings = {"years": 3} | given
    return read(freeze_biology(inputs, unpack(Averaging, settings)), unpack(Averaging, settings))


@pytest.mark.parametrize("stock", PEER_STOCKS)
def test_means_are_those_flbrp_uses(stock):
    ours, theirs = biology(peer_inputs(stock)), rows(stock, "per_recruit_input.csv")
    columns = {name: getattr(ours, name) for name in ("m", "mat", "stock_wt", "landings_wt", "m_spwn", "f_spwn")}
    columns |= {"landings_sel": ours.selectivity * ours.landed, "discards_sel": ours.selectivity * (1 - ours.landed)}
    for name, values in columns.items():
        assert_allclose(values, [float(row[name]) for row in theirs], atol=1e-13, err_msg=name)


def test_a_year_without_fishing_is_skipped_with_a_warning():
    means = biology(small_stock(f=[F_AT_AGE] * 4 + [[0] * 6]))
    assert means.years == (2017, 2018, 2019)
    assert means.f_current == pytest.approx(0.5)
    assert "2020" in only_warning(means, "year-skipped")


def test_a_blank_is_left_out_of_its_mean_and_named():
    stock = small_stock(m=[[0.1] * 6, [0.3, NAN, 0.3, 0.3, 0.3, 0.3], [0.2] * 6])
    assert_allclose(biology(stock).m, [0.2, 0.15, 0.2, 0.2, 0.2, 0.2])
    yearly = biology(stock, yearly_biology)
    assert_allclose(yearly.m[:, 1], [0.1, 0.15, 0.2])
    assert all(fact in only_warning(yearly, "blanks-in-mean") for fact in ("(m)", "age 2 in 2019"))


def test_a_blank_f_leaves_selectivity_with_a_mean_of_one():
    means = biology(small_stock(f=[F_AT_AGE, F_AT_AGE, [0.05, 0.2, NAN, 0.5, 0.6, 0.6]]))
    assert means.selectivity[2:5].mean() == pytest.approx(1)
    assert "age 3 in 2020" in only_warning(means, "blanks-in-mean")


@pytest.mark.parametrize("name", ["m", "f", "catch_wt", "stock_wt", "mat", "m_spwn"])
def test_an_age_with_only_blanks_is_refused_by_table_and_age(name):
    with refused("blank-cells", quantity=name, age=2):
        freeze_biology(small_stock(**{name: [0.5, NAN, 0.5, 0.5, 0.5, 0.5]}), Averaging(3))


def test_a_blank_that_cannot_matter_passes_with_a_note():
    means = biology(real_stock("taf-cod-faroe-plateau", (3, 7)))
    assert means.blank["landings_wt"].tolist() == means.blank["stock_wt"].tolist() == [True] + [False] * 9
    assert not means.warnings
    assert any("(stock_wt) at age 1" in note for note in means.notes)


def test_that_blank_is_refused_once_a_curve_selects_the_age():
    stock = replace(real_stock("taf-cod-faroe-plateau", (3, 7)), selectivity={"all": {"kind": "knife-edge", "age": 1}})
    with refused("blank-cells", quantity="catch_wt", age=1):
        biology(stock, selectivity="all")


def test_a_weight_of_zero_stays_in_the_mean_with_a_warning():
    means = biology(small_stock(catch_wt=[WEIGHTS, WEIGHTS, [*WEIGHTS[:5], 0]]))
    assert means.landings_wt[-1] == pytest.approx(5.5 * 2 / 3)
    assert only_warning(means, "zero-for-blank").facts == {"quantity": "catch_wt", "cells": [[2020, 6]]}


@pytest.mark.parametrize("lacking", ["catch_n", "landings_n", "discards_n"])
def test_any_two_tables_of_numbers_give_the_landed_share(lacking):
    numbers = {"landings_n": [0, 5, 9, 8, 0, 1], "discards_n": [4, 5, 1, 0, 0, 0], "catch_n": [4, 10, 10, 8, 0, 1]}
    assert_allclose(biology(small_stock(**numbers | {lacking: None})).landed, [0, 0.5, 0.9, 1, 1, 1])


def test_all_is_landed_without_discard_data():
    assert (biology(small_stock(landings_n=5, discards_n=NAN)).landed == 1).all()
    lapsed = biology(small_stock(landings_n=5, discards_n=[[5] * 6] + [[NAN] * 6] * 3))
    assert (lapsed.landed == 1).all()
    only_warning(lapsed, "no-discards")


def test_landings_above_the_catch_are_cut_with_a_warning():
    means = biology(small_stock(landings_n=[1, 1, 1, 1, 1, 3], catch_n=2))
    assert means.landed[-1] == 1
    assert "age 6" in only_warning(means, "parts-exceed-catch")


def test_landings_weights_come_before_catch_weights():
    assert_allclose(biology(small_stock(landings_wt=2)).landings_wt, 2)


def test_a_named_curve_needs_no_f():
    stock = replace(small_stock(f=None, m=[[0.9] * 6] + [[0.3] * 6] * 3), selectivity=KNIFE, fbar=(2, 5))
    means = biology(stock, selectivity="knife")
    assert_allclose(means.selectivity, np.array([0, 0, 1, 1, 1, 1]) * 4 / 3)
    assert_allclose(means.m, 0.3)
    assert means.f_current is None


@pytest.mark.parametrize("weights", [{"catch_wt": WEIGHTS}, {"landings_wt": np.multiply(WEIGHTS, 1.5)}])
def test_a_curve_by_length_goes_through_catch_weight(weights):
    # With W = 0.01 L^3, a fish of 1.8 kg is 565 mm long, and one of 1.5 x 1.8 kg is 646 mm.
    parts = {"catch_wt": None, "discards_wt": np.multiply(WEIGHTS, 0.5), "landings_n": 1, "discards_n": 1}
    curves = {"mesh": {"kind": "knife-edge-length", "length": 600}}
    stock = replace(small_stock(**parts | weights), selectivity=curves, growth={"cod": clean_growth({})})
    assert_allclose(biology(stock, selectivity="mesh").selectivity, [0, 0, 0, 1.5, 1.5, 1.5])


@pytest.mark.parametrize(
    ("stock", "given", "code", "place"),
    [
        (small_stock(f=0), {}, "no-fishing", {"quantity": "f"}),
        (small_stock(m=[0.2] * 5 + [0]), {}, "impossible-value", {"quantity": "m", "age": 6}),
        (replace(small_stock(), fbar=(3, 9)), {}, "out-of-range", {"field": "fbar", "quantity": "f"}),
        (
            replace(small_stock(f=None), fbar=None, selectivity=KNIFE),
            {"selectivity": "knife"},
            "missing-value",
            {"field": "fbar"},
        ),
        (
            replace(small_stock(f=None), fbar=(3, 9), selectivity=KNIFE),
            {"selectivity": "knife"},
            "out-of-range",
            {"field": "fbar", "quantity": "m"},
        ),
        (
            replace(small_stock(), fbar=(1, 2), selectivity=KNIFE),
            {"selectivity": "knife"},
            "no-fishing",
            {"name": "knife"},
        ),
        (small_stock(), {"selectivity": "knife"}, "unknown-name", {"setting": "selectivity", "name": "knife"}),
    ],
)
def test_unusable_input_is_refused_with_its_cause(stock, given, code, place):
    with refused(code, **place):
        freeze_biology(stock, Averaging(3, **given))


@pytest.mark.parametrize("m", [None, NAN])
def test_every_missing_or_wholly_blank_table_is_named(m):
    with pytest.raises(InputError) as caught:
        freeze_biology(small_stock(m=m, catch_wt=None), Averaging(3))
    assert "(m)" in str(caught.value) and "(catch_wt)" in str(caught.value)


def test_edits_outside_the_years_and_tables_used_change_nothing_frozen():
    stock = small_stock(m=[[0.2] * 6] * 6)
    edited = changed(stock, m=[[0.9] * 6] * 3 + [[0.2] * 6] * 3, stock_n=table(5), price=2)
    assert freeze_biology(edited, Averaging(3)) == freeze_biology(stock, Averaging(3))
    assert freeze_biology(edited, Averaging(4)) != freeze_biology(stock, Averaging(4))
