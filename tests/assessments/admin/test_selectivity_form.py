"""The form of a selectivity curve."""

import pytest
from django.forms import ValidationError

from assessments.admin.parts import SelectivityForm


@pytest.mark.parametrize(
    ("name", "typed", "expected"),
    [
        ("a50", "2,5", 2.5),
        ("first_age", "2", 2),
        ("values", "0,1; 0,625; 1,000", [0.1, 0.625, 1]),
        ("values", "0,1\t0,6\t1", [0.1, 0.6, 1]),
        ("values", "0,1, 0,6, 1", [0.1, 0.6, 1]),
        ("values", "0.1,0.6, 1", [0.1, 0.6, 1]),
        ("values", "10, 60, 100", [10, 60, 100]),
        ("values", "0,1,1", [0, 1, 1]),
    ],
)
def test_a_parameter_takes_a_decimal_comma(name, typed, expected):
    assert SelectivityForm.declared_fields[name].clean(typed) == pytest.approx(expected)


def test_a_comma_that_may_part_thousands_is_refused():
    with pytest.raises(ValidationError) as refusal:
        SelectivityForm.declared_fields["l50"].clean("1,200")
    assert refusal.value.code == "ambiguous-number"
