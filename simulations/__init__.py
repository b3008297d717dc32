"""The science of Baranov: pure functions on arrays, usable without the server."""
