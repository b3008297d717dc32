"""Stock-recruit curves, and their fits to a stock's pairs of SSB and recruits."""
