"""Keyword arguments, as the texts that rcm's flags take."""

import datetime
import difflib
import numbers
import os
from collections.abc import Iterable, Mapping

from . import _native


def text_of(value: object) -> str:
    if isinstance(value, datetime.date):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, str | numbers.Number) or not isinstance(value, Iterable):
        return str(value)
    return ",".join(map(text_of, value))


def _texts(name: str, kind: str, value: object) -> list[str]:
    if kind == "switch":
        if value not in (True, False):
            raise TypeError(f"`{name}` is True or False, and not {value!r}")
        return ["true" if value else "false"]
    if isinstance(value, Mapping):
        return [f"{column}={'none' if own is None else text_of(own)}" for column, own in value.items()]
    if kind == "many" and isinstance(value, Iterable) and not isinstance(value, str):
        # An empty list of missing values asks for none but the blank.
        return [text_of(own) for own in value] or ([""] if name == "missing" else [])
    return [text_of(value)]


def given(method: str, options: Mapping[str, object]) -> list[tuple[str, str]]:
    """Each option with each of its values. None leaves one unset, and `from_` stands for `from`."""
    kinds = dict(_native.options_of(method))
    pairs: list[tuple[str, str]] = []
    for argument, value in options.items():
        name = argument.removesuffix("_")
        if name not in kinds:
            guess = "".join(f"; did you mean `{near}`?" for near in difflib.get_close_matches(name, kinds, n=1))
            raise TypeError(f"there is no argument `{argument}` here{guess}")
        if value is not None:
            pairs.extend((name, text) for text in _texts(name, kinds[name], value))
    return pairs
