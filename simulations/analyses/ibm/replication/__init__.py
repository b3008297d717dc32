"""Many independent cohorts, which give a point its error.

A `plan` defines one replicate, and `replicates` runs them in `tasks`. `pooling` solves the points on all of them, with
the error of simulation, and `intervals` adds the uncertainty of growth.
"""
