"""The parts of a stock's sheet."""
