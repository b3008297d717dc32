"""The individual-based yield model of Thordarson et al., in which fishing takes the fast growers first.

`cohort` follows fish and returns a `tally`; `curves` turns a tally into yield per recruit and reference points;
`replicates` repeats that for intervals. `kernels` holds the compiled loops.
"""
