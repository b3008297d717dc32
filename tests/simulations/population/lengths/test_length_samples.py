import numpy as np
import pytest

from simulations.data.kinds.length_frequencies import LengthFrequencies, Sample
from simulations.population.lengths.samples import Samples, WholeYears, unstated_fish_doubts


def monthly(first, count, step=1):
    months = [12 * first[0] + first[1] - 1 + step * later for later in range(count)]
    samples = [Sample(month // 12, f"{month // 12}-{month % 12 + 1:02}-10") for month in months]
    return LengthFrequencies.of(samples, [10, 20], np.ones((count, 2)))


@pytest.mark.parametrize(
    ("lengths", "years", "samples"),
    [
        (monthly((2020, 1), 24), [2020, 2021], [12, 12]),
        (monthly((2019, 7), 12), [2020], [12]),
        (monthly((2019, 4), 12), [2019], [12]),
        (monthly((2020, 1), 25), [2020, 2021], [12, 12]),
        (monthly((2019, 11), 26), [2020, 2021], [12, 12]),
        # A yearly survey whose date drifts.
        (monthly((2019, 7), 3, step=11), [2019, 2020, 2021], [1, 1, 1]),
    ],
)
def test_samples_are_pooled_into_whole_years(lengths, years, samples):
    whole = WholeYears.of(lengths)
    assert (whole.years, whole.members.sum(axis=1).tolist()) == (years, samples)
    assert whole.members[-1, -1] == 1


def test_raised_counts_are_resampled_as_the_fish_that_were_measured():
    stated, unstated = (
        LengthFrequencies.of([Sample(2020, measured=fish)], [10, 20], [[5e6 + 0.5, 5e6]]) for fish in (100, None)
    )
    rng = np.random.default_rng(1)
    drawn = np.array([Samples.of(stated).resampled(rng).counts[0] for _ in range(300)])
    assert drawn.sum(axis=1) == pytest.approx(1e7)
    assert drawn[:, 0].std() / 1e7 == pytest.approx(0.05, rel=0.15)
    assert unstated_fish_doubts(stated) == []
    assert [doubt.code for doubt in unstated_fish_doubts(unstated)] == ["fish-measured-unknown"]
