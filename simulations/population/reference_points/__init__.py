"""Reference points that follow from a cohort and its recruitment, with their intervals and checks."""
