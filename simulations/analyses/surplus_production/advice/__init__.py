"""Catch advice from a production model, whichever method fitted it.

`stock_ahead` says what advice needs of a fit. `plan` takes that stock through the intermediate years and applies the
rule, `options` lists other catches, `result` shows it all, and `attribution` explains a change.
"""
