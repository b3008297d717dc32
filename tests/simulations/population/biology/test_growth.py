import numpy as np
import pytest

from simulations.inputs import Inputs
from simulations.population.biology.growth import (
    clean_growth,
    length_at_weight,
    mean_length_at_age,
    named_growth,
    natural_mortality,
    weight_at_length,
)
from tests.errors import refused

COD = clean_growth({})


def test_a_metre_of_cod_weighs_ten_kilos():
    assert weight_at_length(COD, 1000) == pytest.approx(10)
    assert length_at_weight(COD, 10) == pytest.approx(1000)


def test_natural_mortality_is_the_papers():
    assert natural_mortality(COD, [100, 299.999, 800]) == pytest.approx([2.95, 0.2, 0.2], abs=1e-4)


def test_von_bertalanffy_growth_follows_its_curve():
    model = clean_growth({"kind": "von-bertalanffy", "l_inf": 600, "k": 0.3, "first_age": 2})
    ages, lengths = mean_length_at_age(model)
    assert ages.tolist() == list(range(2, 12))
    assert lengths == pytest.approx(600 - 470 * np.exp(-0.3 * (ages - 2)))


def test_growth_stops_at_its_caps():
    _, lengths = mean_length_at_age(clean_growth({"growth_rates": "5,5,5,5,5"}))
    assert lengths[1] == 130 + 250
    assert lengths[-1] == 1400


def test_a_cleaned_model_cleans_to_itself():
    assert clean_growth(COD) == COD


@pytest.mark.parametrize(
    ("given", "code", "setting"),
    [
        ({"growth_rates": "0.3,0.3"}, "wrong-length", "growth_rates"),
        ({"class_limits": "300,200,400,500"}, "not-rising", "class_limits"),
        ({"kind": "von-bertalanffy", "k": 0.2}, "missing-value", "l_inf"),
        ({"kind": "von-bertalanffy", "k": 0.2, "l_inf": 120}, "out-of-range", "l_inf"),
        ({"first_age": 12}, "out-of-range", "last_age"),
        ({"first_length": 2000}, "out-of-range", "first_length"),
        ({"maturity_l50": 600}, "missing-value", "maturity_range"),
        ({"m": -1}, "out-of-range", "m"),
    ],
)
def test_an_impossible_model_is_refused(given, code, setting):
    with refused(code, setting=setting):
        clean_growth(given)


def test_a_calibrated_model_is_taken_only_by_name():
    inputs = Inputs(growth={"paper-calibrated": {"m": 0.3}, "paper": {}})
    assert named_growth(inputs, None) == ("paper", COD)
    assert named_growth(inputs, "paper-calibrated")[1]["m"] == 0.3


@pytest.mark.parametrize(
    ("names", "name", "code", "place"),
    [([], None, "not-found", {}), (["a", "b"], None, "missing-value", {}), (["a"], "c", "unknown-name", {"name": "c"})],
)
def test_a_missing_or_ambiguous_model_is_refused(names, name, code, place):
    with refused(code, setting="growth", **place) as caught:
        named_growth(Inputs(growth=dict.fromkeys(names, COD)), name)
    assert ", ".join(names) in str(caught.value)


def test_a_fault_in_a_stored_model_names_the_model_and_the_parameter():
    with refused("out-of-range", name="cod", setting="m"):
        named_growth(Inputs(growth={"cod": {"m": -1}}), None)
