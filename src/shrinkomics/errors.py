"""The error that users see without a traceback."""


class InputError(ValueError):
    """A file, setting or sample design that cannot be used; the message gives cause and remedy."""
