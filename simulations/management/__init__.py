"""What management adds to the science: the values that advice rests on, and how it is rounded."""
