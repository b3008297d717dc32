"""An invented analysis of the manual's tagging data. The test puts this file into `simulations/analyses`."""

import math

import numpy as np

from simulations import Inputs, Kind, Point, PointDefinition, Result, Role
from simulations.align import line_up
from simulations.analysis import Analysis
from simulations.results import Table
from simulations.settings import Setting


def freeze(inputs, settings):
    return line_up(inputs, ["catch"], None).keeping(inputs, "tagging")


def compute(frozen: Inputs, settings, spread):
    tags, catch = frozen.get("tagging"), frozen.series["catch"]
    f = -math.log(1 - np.nansum(tags.numbers("recaptured")) / np.nansum(tags.numbers("released")))
    year, allowed = catch.years[-1] + 2, float(catch.values[-1]) * settings["ceiling"] / f
    # No name begins with the letter that its kind usually has.
    points = [
        Point("ceiling", settings["ceiling"]),
        Point("floor", settings["floor"], "t"),
        Point("Bag", allowed, "t", "The last catch, scaled from the F of the tags.", year=year),
    ]
    table = Table(
        "What may be taken", ["Basis", "Tonnes"], [["The rule", round(allowed)]], key="take", whole_tonnes=[1]
    )
    return Result(points, tables=[table], fbar=frozen.fbar)


ANALYSIS = Analysis(
    name="tag-rule",
    title="Advice from tags",
    summary="Scales the last catch by the F that tags show.",
    needs="Tagging data and catch.",
    settings=(
        Setting("ceiling", "float", 0.05, "Highest F", "Per year.", 0, 2, role=Role.F_TARGET),
        Setting("floor", "float", 9e6, "Lowest SSB (t)", "In tonnes.", 0, 1e9, role=Role.B_LIMIT),
    ),
    points={
        "ceiling": PointDefinition(
            "The highest F.",
            "Tag ceiling",
            Kind.FISHING_PRESSURE,
            roles=[Role.F_TARGET],
            status_role=Role.F_TARGET,
            proxy_for=Role.F_TARGET,
            leads=True,
        ),
        "floor": PointDefinition(
            "The lowest SSB.", "Tag floor", Kind.STOCK_SIZE, roles=[Role.B_LIMIT], status_role=Role.B_LIMIT, leads=True
        ),
        "Bag": PointDefinition(
            "The catch that the rule allows.", "Tag advice", Kind.CATCH, roles=[Role.ADVICE], status_role=Role.ADVICE
        ),
    },
    freeze=freeze,
    compute=compute,
    leading_table="take",
)
