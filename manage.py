#!/usr/bin/env python
"""Baranov's command line in a checkout. Once installed, it is `baranov`."""

from assessments.management import main

if __name__ == "__main__":
    main()
