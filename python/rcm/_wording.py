"""rcm's messages speak of commands and flags. Here they come to speak of methods and arguments."""

import keyword
import logging
import re

from . import _native

_METHODS_WITH_OPTIONS = [
    "look",
    "run",
    "analyze",
    "findings",
    "acknowledge",
    "top",
    "show",
    "breakdown",
    "forecast",
    "preferences",
    "rare",
    "utility",
    "report",
    "export",
    "forget",
    "remine",
]
_KINDS = {name: kind for method in _METHODS_WITH_OPTIONS for name, kind in _native.options_of(method)}
# These flags are arguments of a method's own, or of the store.
_KINDS |= dict.fromkeys(["after", "class", "param", "threads", "transactions", "wait"], "one")
_KINDS |= dict.fromkeys(["dry_run", "keep_log"], "switch")

# What has another form in Python altogether.
_PHRASES = {
    r" with --db( PATH)?": "",
    r"(?<![\w-])--db\b": "store",
    r"(?<![\w-])--rules\b": "rcm.Rules(...)",
    r"`rcm sql\s+--list`": "`Store.catalogue()`",
    r"`rcm export forecasts\s+-o\s+FILE`": "`Store.sql('forecasts')`",
    r"--param (\S+)=VALUE": r"{'\1': VALUE} as the parameters",
}
# The four jobs are one method.
_METHOD_OF_COMMAND = dict.fromkeys(["detect", "prune", "rank", "explain"], "analyze")

# After a flag, these words go on with the sentence, and are not its value.
_PROSE = {
    "adds",
    "and",
    "applies",
    "are",
    "as",
    "below",
    "both",
    "can",
    "cannot",
    "contradicts",
    "counts",
    "does",
    "drops",
    "for",
    "go",
    "goes",
    "if",
    "in",
    "is",
    "keeps",
    "lifts",
    "lists",
    "matches",
    "names",
    "need",
    "needs",
    "of",
    "or",
    "overrules",
    "raises",
    "says",
    "sets",
    "shows",
    "takes",
    "that",
    "the",
    "to",
    "where",
    "which",
    "with",
    "would",
}
_VALUE = r"'[^']*'|[\w%*=@/+-](?:[^\s`;]*[\w%*…)])?"
_FLAG = re.compile(rf"(?<![\w-])--(?P<name>[a-z]+(?:-[a-z]+)*)(?![\w-])(?P<rest>(?:=|\s+)(?P<value>{_VALUE}))?")
_COMMAND = re.compile(r"`rcm\s+(?P<name>[a-z]+)(?P<words>[^`]*)`")
_NUMBER_OR_PLACEHOLDER = re.compile(r"\d+(\.\d+)?|[A-Z]+")

_logger = logging.getLogger("rcm")


def _argument(flag: re.Match[str]) -> str:
    name = flag["name"].replace("-", "_")
    kind = _KINDS.get(name)
    if kind is None:
        return flag[0]
    if keyword.iskeyword(name):
        name += "_"
    value, rest = flag["value"], flag["rest"] or ""
    if kind == "switch":
        return f"{name}=True{rest}"
    if value is None or value in _PROSE or value.startswith("--"):
        return f"`{name}`{_FLAG.sub(_argument, rest)}"
    value = value.strip("'")
    return f"{name}={value}" if _NUMBER_OR_PLACEHOLDER.fullmatch(value) else f"{name}='{value}'"


def _method(command: re.Match[str]) -> str:
    name = _METHOD_OF_COMMAND.get(command["name"], command["name"])
    arguments = [_FLAG.sub(_argument, part.strip()) for part in re.split(r"(?=\s--)", command["words"]) if part.strip()]
    written = ", ".join(re.sub(r"`(\w+)`", r"\1=...", argument) for argument in arguments)
    return f"`Store.{name}({written})`"


def for_python(text: str) -> str:
    for phrase, replacement in _PHRASES.items():
        text = re.sub(phrase, replacement, text)
    return _FLAG.sub(_argument, _COMMAND.sub(_method, text))


def log(notice: str, is_warning: bool) -> None:
    # The command line prints an empty notice to set its results apart.
    if notice:
        _logger.log(logging.WARNING if is_warning else logging.INFO, "%s", for_python(notice))
