"""Series made from a stock whose parameters are known."""

import numpy as np

from simulations.data.tables import Series
from simulations.inputs import Inputs

K, Q = 1e5, 2e-5
# F over Fmsy: fished down, then rebuilt.
EFFORT = np.interp(range(30), [0, 12, 20, 29], [0.2, 1.9, 0.5, 0.6])


def of(**series):
    return Inputs(series={name: Series.of(range(1980, 1980 + len(each)), each) for name, each in series.items()})


def fishery(model="schaefer", r=0.4, effort=EFFORT, noise=0.0, seed=1, first=1.0):
    f = effort * (r / 2 if model == "schaefer" else r)
    biomass = [first * K]
    for rate in f[:-1]:
        room = 1 - biomass[-1] / K if model == "schaefer" else np.log(K / biomass[-1])
        biomass.append(biomass[-1] * (1 + r * room - rate))
    error = np.random.default_rng(seed).lognormal(0, noise, len(f))
    return {"catch": f * biomass, "cpue": Q * np.array(biomass) * error, "effort": f / Q}


def values(result, *names):
    return [result[name].value for name in names]
