"""`InputError`, which users see as a message without a traceback."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file, setting or sample design that cannot be used; the message gives cause and remedy."""


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """The numerical core knows no files; name the one whose content broke a precondition."""
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{name}: {error}") from error
