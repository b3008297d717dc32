import numpy as np
import pytest

from simulations.data.kinds import get_kind
from simulations.data.kinds.length_frequencies import LengthFrequencies, Sample
from simulations.data.kinds.life_history import Estimate, LifeHistory
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.life_history import freeze_life_history, life_history_of, weight_at_length
from simulations.population.biology.natural_mortality import estimates_of_m

LENGTHS = get_kind("length_frequencies")
SAMPLES = [Sample(2023, "2023-07-02"), Sample(2024, "2024-01-01", 40), Sample(2024, "2024-07-02", 60)]
COUNTS = [[0, 2, 3, 0], [1.5, 0, 4, 0], [1, 1, 1, 0]]


def lengths(length_is="lower edge"):
    return LengthFrequencies.of(SAMPLES, [110, 120, 140, 150], COUNTS, length_is)


@pytest.mark.parametrize(("length_is", "first_edge"), [("lower edge", 110), ("midpoint", 105), ("upper edge", 100)])
def test_labels_stand_as_given_and_absent_classes_are_empty(length_is, first_edge):
    samples = lengths(length_is)
    assert samples.labels.tolist() == [110, 120, 130, 140, 150]
    assert samples.edges.tolist() == list(range(first_edge, first_edge + 51, 10))
    assert samples.midpoints[0] == first_edge + 5
    assert samples.counts[0].tolist() == [0, 2, 0, 3, 0]


def test_samples_know_their_time_and_their_fish():
    assert lengths().times.tolist() == [2023 + 182 / 365, 2024, 2024.5]
    assert lengths().fish_measured.tolist() == [5, 40, 60]
    yearly = lengths().by_year()
    assert yearly.samples == (Sample(2023), Sample(2024, None, 100))
    assert yearly.in_years([2024]).counts.tolist() == [[2.5, 1, 0, 5, 0]]
    assert np.isnan(LengthFrequencies.of([Sample()], [1, 2], [1.5, 2]).fish_measured).all()


def test_wider_classes_begin_at_a_multiple_of_their_width():
    wider = lengths().regrouped(20)
    assert wider.edges.tolist() == [100, 120, 140, 160]
    assert wider.counts.tolist() == [[0, 2, 3], [1.5, 0, 4], [1, 1, 1]]
    with pytest.raises(InputError):
        lengths().regrouped(15)


@pytest.mark.parametrize(
    ("second_row", "code"),
    [
        ((2024, None, 125, 1, None, None, None, None), "unequal-classes"),
        ((2024, None, 120, 1, None, "midpoint", None, None), "impossible-value"),
        ((2024, "2023-01-01", 120, 1, None, None, None, None), "impossible-value"),
        ((None, None, 120, 1, None, None, None, None), "missing-value"),
    ],
)
def test_rows_that_contradict_each_other_are_refused(second_row, code):
    table = LENGTHS.table([(2024, None, 110, 1, 10, "lower edge", None, None), second_row])
    assert [fault.code for fault in LENGTHS.faults("", LENGTHS.from_cells(table))] == [code]


def test_a_run_freezes_only_the_stored_parameters_that_it_uses():
    stored = LifeHistory.of(linf=Estimate(231, 5, "A survey"), k=0.59, m=1.2, l50=120)
    inputs = Inputs().with_input("life_history", stored).with_input("length_frequencies", lengths())
    assert Inputs.from_json(inputs.to_json()) == inputs
    settings = {"linf": None, "k": 0.7}
    frozen = freeze_life_history(Inputs(), inputs, settings, ["linf", "k"], ["t0", "m"])
    assert set(frozen.get("life_history").estimates) == {"linf", "m"}
    used = life_history_of(frozen, settings)
    assert (used["linf"], used.cv("linf"), used["k"], used.get("t0")) == (231, 5, 0.7, None)


@pytest.mark.parametrize(
    ("settings", "code"),
    [({}, "missing-quantity"), ({"linf": 23.1}, "length-unit-mistake"), ({"linf": 2310}, "length-unit-mistake")],
)
def test_a_missing_linf_or_one_in_another_unit_is_refused(settings, code):
    inputs = Inputs().with_input("length_frequencies", lengths())
    with pytest.raises(InputError) as refusal:
        freeze_life_history(inputs, inputs, settings, ["linf"])
    assert (refusal.value.code, refusal.value.place["setting"]) == (code, "linf")


@pytest.mark.parametrize(("a", "warnings"), [(1e-2, 0), (1e-5, 1), (1e-8, 1)])
def test_a_length_weight_factor_in_other_units_is_converted_with_a_warning(a, warnings):
    assert weight_at_length(LifeHistory.of(length_weight_a=a), 1000) == pytest.approx(10)
    assert (
        len(freeze_life_history(Inputs(), Inputs(), {"length_weight_a": a}, ["length_weight_a"]).warnings) == warnings
    )


@pytest.mark.parametrize(
    ("linf", "k", "temperature", "max_age", "expected"),
    [(1300, 0.1, 18, 20, [0.27, 0.315, 0.154, 0.214]), (585, 0.1, 12, 30, [0.18, 0.217, 0.2, 0.222])],
)
def test_the_estimates_of_m_of_slow_growers_are_those_of_tropfishr(linf, k, temperature, max_age, expected):
    estimates = estimates_of_m(LifeHistory.of(linf=linf, k=k, temperature=temperature, max_age=max_age))
    assert [each.value for each in estimates.values()][:4] == pytest.approx(expected, abs=5e-4)


def test_the_estimates_of_m_are_those_of_tropfishr():
    """TropFishR 1.6.5's M_empirical, which rounds to three decimals."""
    estimates = estimates_of_m(LifeHistory.of(linf=231, k=0.59, temperature=28, max_age=5))
    expected = {
        "hamel-cope": 1.08,
        "then-max-age": 1.122,
        "then-growth": 0.994,
        "pauly": 1.36,
        "pauly-schooling": 1.088,
    }
    assert {name: each.value for name, each in estimates.items()} == pytest.approx(expected, abs=6e-4)
    assert list(estimates_of_m(LifeHistory.of(linf=231, k=0.59, temperature=-1))) == ["then-growth"]


def test_a_small_length_weight_a_is_also_offered_as_one_for_grams_and_millimetres():
    given = {"length_weight_a": 0.01 / 10**3.2, "length_weight_b": 3.2}
    (doubt,) = freeze_life_history(Inputs(), Inputs(), given, list(given)).warnings
    assert doubt.code == "length-weight-units"
    assert {"0.00631", "0.01"} <= {word.rstrip(".") for word in doubt.remedy.split()}
