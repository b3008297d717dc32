"""A simulated stock with a structure and with tables alone, and a plain loop over its years to check them by."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.optimize import brentq

from simulations import Inputs
from tests.assessments.readers.formats import small_bam
from tests.assessments.readers.formats.small_bam import DISCARDED, LANDED, REPROD, SPAWN_TIME, M
from tests.assessments.readers.reading_aids import accepted

FIRST_YEAR = 2021
# The tonnes that a thousand fish add to the dead catch, for each unit of F.
_DEAD_WEIGHT = (LANDED * small_bam.LANDED_KLB + DISCARDED * small_bam.DISCARDED_KLB) * 453.59237


@cache
def parts(size=1.0):
    """BAM's list for a stock whose last year has this many times the usual numbers."""
    fit = small_bam.fit("Mean", step=0.1)
    fit["N.age"][-1, 1:] *= size
    fit["t.series"]["SSB"] = (fit["N.age"] * np.exp(-fit["Z.age"] * SPAWN_TIME)) @ REPROD
    for name, table in fit["CLD.est.mats"].items():
        fit["CLD.est.mats"][name] = np.vstack([table[:-1], table[-1] * [1, *[size] * 7]])
    return fit


@cache
def stock(size=1.0, on="structure"):
    contents = accepted(small_bam.rdat(parts(size))).contents
    inputs = Inputs(contents.tables, contents.series, (5, 6), structure=contents.structure, other=contents.other)
    # Ages 5 and 6 are fully selected, so the tables' Fbar is the apical F too.
    return inputs if on == "structure" else replace(inputs, structure=None, other={})


def mean_recruits():
    return parts()["t.series"]["recruits"].mean() / 1000


def f_at_spr(share):
    return brentq(lambda f: small_bam.per_recruit(f)[1] / small_bam.per_recruit(0)[1] - share, 0, 5)


def ssb_and_catch(numbers, f):
    z = M + f * (LANDED + DISCARDED)
    return (numbers * np.exp(-z * SPAWN_TIME)) @ REPROD * 1000, (numbers * f / z * (1 - np.exp(-z))) @ _DEAD_WEIGHT


def plain_years(size, recruits, set_fs):
    """The numbers (thousands), F, SSB and dead catch of each year. Each of `set_fs` gives an F from the numbers."""
    alive = parts(size)["N.age"][-1] / 1000 * np.exp(-parts(size)["Z.age"][-1])
    for set_f in set_fs:
        numbers = np.array([recruits, *alive[:-2], alive[-2:].sum()])
        f = set_f(numbers)
        yield numbers, f, *ssb_and_catch(numbers, f)
        alive = numbers * np.exp(-M - f * (LANDED + DISCARDED))


def taking(catch):
    return lambda numbers: brentq(lambda f: ssb_and_catch(numbers, f)[1] - catch, 0, 5)


def tier_3(spr):
    """The council's rule, which reads the SSB that its own F leaves."""
    b40, most = 0.4 * small_bam.per_recruit(0)[1] * 1000 * mean_recruits(), f_at_spr(spr)

    def set_f(numbers):
        return brentq(lambda f: most * np.clip((ssb_and_catch(numbers, f)[0] / b40 - 0.05) / 0.95, 0, 1) - f, 0, 5)

    return set_f
