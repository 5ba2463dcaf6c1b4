"""rcm's errors, as exceptions."""

from collections.abc import Iterator
from contextlib import contextmanager

from . import _native
from ._wording import for_python


class Error(Exception):
    """Something that rcm could not do, with the cause and, where rcm knows one, a remedy."""

    def __init__(self, cause: str, remedy: str | None = None) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return self.cause if self.remedy is None else f"{self.cause}\nhelp: {self.remedy}"


class UsageError(Error, ValueError):
    """The arguments are wrong, or contradict the store."""


class InputError(Error, ValueError):
    """The data cannot be read as it is."""


class StoreError(Error):
    """The store is missing, foreign or damaged, or cannot do what was asked."""


class BusyError(StoreError):
    """Another writer holds the store."""


class FileError(Error):
    """The operating system refused a read or a write."""


_BY_KIND: dict[str, type[Error]] = {
    "Usage": UsageError,
    "Input": InputError,
    "Store": StoreError,
    "Busy": BusyError,
    "Io": FileError,
}


@contextmanager
def translated() -> Iterator[None]:
    """Turns a failure of the native part into the exception of its kind."""
    try:
        yield
    except _native.Failure as failure:
        kind, cause, remedy = failure.args
        raise _BY_KIND.get(kind, Error)(for_python(cause), remedy and for_python(remedy)) from None
