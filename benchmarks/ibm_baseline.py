"""The individual-based model in plain NumPy: what the tuned kernels are measured and tested against.

`individual` is the paper's procedure, one run for each F, vectorised over fish. To be a fair baseline it drops the
dead after each step, and draws the second random number only for them.
"""

import numpy as np

from simulations.data.tables import Array
from simulations.population.biology.growth import (
    DAYS_A_STEP,
    STEPS_A_YEAR,
    GrowthModel,
    ages_of,
    mean_increments,
    natural_mortality,
    weight_at_length,
)
from simulations.population.biology.selectivity import SelectivityCurve, selected


def cut_normal(random: np.random.Generator, cut: float, n: int) -> Array:
    z = random.standard_normal(n)
    outside = np.flatnonzero(np.abs(z) > cut)
    while len(outside):
        z[outside] = random.standard_normal(len(outside))
        outside = outside[np.abs(z[outside]) > cut]
    return z


def grown(model: GrowthModel, length: Array, departure: Array) -> Array:
    """Lengths a step later, for departures from the mean growth rate in mm a day."""
    limits, increments, slope = mean_increments(model)
    increment = increments[np.searchsorted(limits, length, side="right")] + slope * length + DAYS_A_STEP * departure
    return np.minimum(length + increment.clip(0, model["max_growth"] / STEPS_A_YEAR), model["max_length"])


def individual(model: GrowthModel, curve: SelectivityCurve, f: float, fish: int, random: np.random.Generator) -> float:
    """Yield per recruit in kg at one asymptotic F."""
    sigma, cut = model["growth_sd"], model["truncation"]
    length = random.normal(model["first_length"], model["first_length_sd"], fish)
    length = length.clip(model["min_length"], model["max_length"])
    inherited = sigma * cut_normal(random, cut, fish)
    catch = 0.0
    for _ in range(STEPS_A_YEAR * len(ages_of(model))):
        fishing = f * selected(curve, length)
        z = fishing + natural_mortality(model, length)
        survives = random.random(len(length)) <= np.exp(-z / STEPS_A_YEAR)
        dead, alive = np.flatnonzero(~survives), np.flatnonzero(survives)
        caught = dead[random.random(len(dead)) <= fishing[dead] / z[dead]]
        catch += weight_at_length(model, length[caught]).sum()
        if not len(alive):
            break
        length, inherited = length[alive], inherited[alive]
        length = grown(model, length, inherited + model["step_sd"] * sigma * cut_normal(random, cut, len(length)))
    return catch / fish


def expected(
    model: GrowthModel, curve: SelectivityCurve, f: Array, length: Array, departures: Array
) -> tuple[Array, Array, Array]:
    """Each fish's length, and its chances at each F of being alive and of being caught, at every step.

    `departures` is steps x fish, in mm a day. Lengths are steps x fish, and chances steps x F x fish.
    """
    lengths, alive, caught = [length], [np.ones((len(f), len(length)))], []
    for departure in departures:
        fishing = f[:, None] * selected(curve, lengths[-1])
        z = fishing + natural_mortality(model, lengths[-1])
        alive.append(alive[-1] * np.exp(-z / STEPS_A_YEAR))
        caught.append((alive[-2] - alive[-1]) * fishing / z)
        lengths.append(grown(model, lengths[-1], departure))
    return np.array(lengths), np.array(alive), np.array(caught)
