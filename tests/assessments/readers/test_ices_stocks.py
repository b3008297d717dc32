import json

import pytest

from simulations.quantities import STANDARD_UNITS
from tests.ices_stocks import ices_file, ices_stocks


def test_the_78_stocks_give_the_answers_of_flcore():
    answers = json.loads(ices_file().with_name("answers.json").read_text())["stocks"]
    assert list(ices_stocks()) == list(answers)
    for code, stock in ices_stocks().items():
        right, inputs = answers[code], stock.inputs
        assert (list(inputs.fbar), inputs.units) == (right["fbar_ages"], STANDARD_UNITS), code
        assert inputs.plus_group and inputs.tables["f"].ages[-1] == right["plus_group"], code
        for name in ("ssb", "fbar", "recruits"):
            assert inputs.series[name].at(right["years"]) == pytest.approx(right[name], rel=1e-6), (code, name)
        assert stock.official == pytest.approx({k: v for k, v in right["benchmark"].items() if v is not None}), code
