"""The science of a stock in equilibrium: biology, a cohort, recruitment and reference points."""
