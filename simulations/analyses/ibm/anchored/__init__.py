"""A run anchored on an assessment that has no growth model.

`inputs` freezes and checks the tables, and `length_cv` settles how much fish of one age differ. `anchoring` finds the
growth with which such fish show the assessment's own F and weights. `run` follows them, and sets their points beside
those of `per-recruit`, with `figures` and `doubts`.
"""
