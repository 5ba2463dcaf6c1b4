"""Rule change mining: what changed in your data, for whom, and since when.

findings = rcm.look(frame)
findings = rcm.Store("shop.db").run(frame, every="month")
"""

import os
from pathlib import Path

from . import _native
from ._data import Rules
from ._errors import BusyError, Error, FileError, InputError, StoreError, UsageError
from ._look import look
from ._results import Results
from ._store import Store

__version__: str = _native.VERSION
__all__ = [
    "BusyError",
    "Error",
    "FileError",
    "InputError",
    "Results",
    "Rules",
    "Store",
    "StoreError",
    "UsageError",
    "demo",
    "look",
]


def demo(path: str | os.PathLike[str] = "repairs.csv") -> Path:
    """Writes a generated survey of repair customers to try rcm on, and returns its path."""
    target = Path(path)
    sample = _native.sample().encode()
    if target.exists() and target.read_bytes() != sample:
        raise UsageError(f"{target}: another file has this name", "choose another path")
    target.write_bytes(sample)
    return target
