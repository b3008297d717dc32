"""What is counted of a cohort, per recruit.

A tally is an array of F x age x the sums below. It has one age more than the model, for those who outlive it.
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
