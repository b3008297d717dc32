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


# As signif gives them in R 4.2.2.
@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.215, "0.22"),
        (0.225, "0.22"),
        (0.235, "0.24"),
        (0.295, "0.30"),
        (0.415, "0.42"),
        (0.0215, "0.022"),
        (0.1235, "0.124"),
        (0.995, "1.00"),
        (-2.45, "-2.4"),
        (225, "220"),
        (235, "240"),
        # Scaled in floating point, these are not exact halves, and so do not go to the even digit.
        (0.545, "0.55"),
        (0.575, "0.57"),
        (1.015, "1.01"),
        (1.245, "1.25"),
    ],
)
def test_a_half_is_rounded_as_in_r(value, text):
    assert ices_text(value) == text
    assert ices_round(value) == float(text)


def test_a_value_too_small_to_scale_is_still_rounded():
    assert ices_round(2.46e-310) == 2.5e-310


@pytest.mark.parametrize(("value", "text"), [(-1.482, "-1.48"), (584, "+580"), (-100, "-100"), (-0.0, "0.00")])
def test_percentages_carry_a_sign(value, text):
    assert ices_text(value, signed=True) == text


def test_arithmetic_noise_does_not_add_a_figure():
    assert ices_text(0.3 - 0.1) == "0.20"
