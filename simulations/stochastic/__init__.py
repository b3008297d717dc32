"""Long-term projection of a stock under random recruitment, biology and error in F: the method of ICES's EqSim.

`draws` makes the random part, `projection` and its `kernel` run the stock forward, `scan` splits that into tasks and
pools their summaries, `points` reads reference points off the pooled curves, and `ices` chains several scans.
"""
