"""Stocks without ages: the science of length frequencies, as functions on arrays."""
