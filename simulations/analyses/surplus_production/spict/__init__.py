"""The stochastic production model in continuous time, SPiCT (Pedersen and Berg 2017, Fish and Fisheries 18: 226-243).

`model` states it. `laplace` and `band` integrate out its states, `fitting` finds its parameters, and `estimates` gives
them intervals. `acceptance` has the six tests of a fit, and `outlook` takes the fitted stock forward.
"""
