"""The defaults, judged on ICES's 78 stocks against their official points."""

import pytest

from benchmarks.ices_verdicts import biomasses, results, too_high, with_serious


def test_few_stocks_under_their_official_blim_read_as_above():
    under = [each.verdict for each in biomasses().values() if each.ssb < each.official]
    assert len(under) == 20 and under.count("above") <= 4


@pytest.mark.parametrize(("analysis", "settings"), [("msy", {}), ("stochastic-msy", {"draws": 200})])
def test_an_fmsy_far_above_the_official_one_is_marked_and_serious_warnings_stay_few(analysis, settings):
    found = results(analysis, **settings)
    high = too_high(found)
    assert "had.27.7b-k" in high and [code for code, marked in high.items() if not marked] == []
    assert len(with_serious(found)) <= len(found) / 3
