"""A stock on many random paths: its recruits, its biology, and the blocks in which its paths are run."""
