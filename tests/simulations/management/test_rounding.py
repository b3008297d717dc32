import pytest

from simulations.management.rounding import ices_round, ices_text


# As icesAdvice's icesRound prints them.
@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.35776, "0.36"),
        (0.202, "0.20"),
        (0.12665, "0.127"),
        (0.1996, "0.200"),
        (0.9996, "1.00"),
        (0, "0.00"),
        (0.285, "0.28"),
        (0.245, "0.24"),
        (2.25, "2.2"),
    ],
)
def test_f_keeps_two_figures_or_three_after_a_one(value, text):
    assert ices_text(value) == text
    assert ices_round(value) == float(text)


@pytest.mark.parametrize(("value", "text"), [(-1.482, "-1.48"), (584, "+580"), (-100, "-100"), (-0.0, "0.00")])
def test_percentages_carry_a_sign(value, text):
    assert ices_text(value, signed=True) == text


def test_arithmetic_noise_does_not_add_a_figure():
    assert ices_text(0.3 - 0.1) == "0.20"
