"""Freezing inputs, the queue, the dispatcher and its Dask connection."""
