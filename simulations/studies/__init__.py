"""What the studies of all analyses share. An analysis declares its own part, as two hooks of its `Analysis`.

Attribution: `splitting` turns the values of the mixes of two runs into shares, by `shapley` and `monte_carlo`.
`rerunning` mixes the runs of any analysis, `biologies` those that average tables at age, and `structures` those on
sexes, seasons and fleets. `causes` are the usual causes.

Sensitivity: `variants` changes one thing at a time, and `tornado` reports how far each change moves the points.
"""
