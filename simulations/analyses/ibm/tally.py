"""The sums that the kernels keep of a cohort, per recruit.

A tally is an array of F x age x the sums below. It has one age more than the model, for the fish that outlive it.
Lengths are in mm, weights in kg, and inherited growth in mm a day.
"""

# The kernels' disk cache holds these positions: after changing one, edit kernels.py too.
(
    # Over the fish alive at the start of the age:
    ALIVE,
    LENGTH,
    LENGTH_SQUARED,
    BIOMASS,
    SSB,
    INHERITED,
    INHERITED_BY_SSB,
    # Over the fish caught during it:
    CAUGHT,
    CAUGHT_LENGTH,
    YIELD,
) = range(10)

CENSUS_SUMS = CAUGHT
SUMS = YIELD + 1
