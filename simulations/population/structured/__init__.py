"""Equilibrium on a structure: several sexes, seasons and fleets, with F on the model's own basis."""
