"""The science that analyses share: biology at age, a cohort, growth, selectivity, recruitment and equilibrium."""
