"""One simulated cohort, from its fish to its reference points.

`definitions` describes the fish, and `estimators` follows them through life at each F. `statistics` turns their tally
into yield, Fbar and sizes, `curves` interpolates those between the values of F, and `points` solves the reference
points. `size_selection` reads a gear from F at age, and `density_dependence` lets growth follow biomass.
"""
