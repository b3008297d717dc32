"""The one error that means bad input rather than a bug."""


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause, and is shown to users as it is."""
