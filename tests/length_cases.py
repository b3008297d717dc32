"""The peers' cases on length frequencies, read without the product's own readers."""

import csv
import json

import numpy as np

from simulations.data.kinds.length_frequencies import LengthFrequencies, Sample
from simulations.data.kinds.life_history import LifeHistory
from simulations.inputs import Inputs
from tests.shared_data import shared


def case(name):
    """The case's settings and answers, its midpoints, its column headings, and its counts as (samples, classes)."""
    about = json.loads(shared("lengths", name, "answers.json").read_text(encoding="utf-8"))
    with shared("lengths", name, "lengths.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    table = np.array(rows, dtype=float)
    return about, table[:, 0], header[1:], table[:, 1:].T.copy()


def case_inputs(name, mm_per_unit=10):
    """The case's settings and answers, and inputs that hold only its lengths."""
    about, midpoints, headings, counts = case(name)
    samples = [_sample(heading) for heading in headings]
    return about, with_lengths(LengthFrequencies.of(samples, mm_per_unit * midpoints, counts))


def _sample(heading):
    if not heading[:4].isdigit():
        return Sample()
    return Sample(int(heading[:4]), heading if "-" in heading else None)


def with_lengths(lengths, **life_history):
    inputs = Inputs().with_input("length_frequencies", lengths)
    return inputs.with_input("life_history", LifeHistory.of(**life_history)) if life_history else inputs


def quarterly_samples(stock, seed=1):
    """Four samples of one year from a simulated stock."""
    monthly = stock.samples(np.random.default_rng(seed), years=1, fish=400)
    return LengthFrequencies.of(monthly.samples[::3], monthly.labels, monthly.counts[::3])


def codes(result):
    return {doubt.code for doubt in result.doubts}
