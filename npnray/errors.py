"""What npnray raises and warns with."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager


class InputError(ValueError):
    """The data, an option or an output folder cannot be used. The message gives the remedy."""


class NpnrayWarning(UserWarning):
    """A result exists, but there is a reason to doubt it."""


@contextmanager
def reworded(change: Callable[[str], str]) -> Iterator[None]:
    """Put the message of an `InputError` in the block through `change`."""
    try:
        yield
    except InputError as error:
        if (message := change(str(error))) == str(error):
            raise
        raise InputError(message) from None


def about(subject: str) -> AbstractContextManager[None]:
    """Start the message of an `InputError` in the block with `subject`, such as a file's name."""
    return reworded(lambda message: f"{subject}: {message}")
