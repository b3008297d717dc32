"""A run on a growth model: the experiment of Thordarson et al.

`inputs` freezes and checks the model, and `run` hands out the work. That may include a `calibration` to observed sizes
and, for density dependence, a `pace_ladder`. `variants` repeats the run with other growth or another gear. `result`
sets the points beside the `traditional` curves, makes a `comparison` with the assessment, and adds `figures` and
`doubts`.
"""
