"""The peers' cases on length frequencies, read without the product's own readers."""

import csv
import json

import numpy as np

from tests.shared_data import shared


def case(name):
    """The case's settings and answers, its midpoints, its column headings, and its counts as (samples, classes)."""
    about = json.loads(shared("lengths", name, "answers.json").read_text())
    with shared("lengths", name, "lengths.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    table = np.array(rows, dtype=float)
    return about, table[:, 0], header[1:], table[:, 1:].T.copy()
