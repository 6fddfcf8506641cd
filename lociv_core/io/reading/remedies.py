"""Options spelt for whoever must give them: as a command's flags, or as the library's keywords.

A remedy that is written out names its flag in brackets, and is reworded for other callers.
"""

import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from lociv_core.io.reading.findings import Question
from lociv_core.io.reading.options import ReadOptions
from lociv_core.model.errors import Problem

_FLAG = re.compile(r" \(--([a-z-]+) ?([^)]*)\)")
# The flags that are repeated, and so are named in the singular.
_KEYWORDS = {
    "column": "columns", "table": "tables", "fix": "fixes", "set": "settings",
    "factor": "factors", "role": "roles", "place": "places",
}  # fmt: skip
_FLAGS = {keyword: flag for flag, keyword in _KEYWORDS.items()}


def without_flags(text: str) -> str:
    """For a page, which has controls for them."""
    return _FLAG.sub("", text)


def with_keywords(text: str) -> str:
    """For ``read_scenario``."""
    return _FLAG.sub(lambda found: f" ({_keyword(*found.groups())})", text)


def as_refusal(question: Question, *, keywords: bool) -> Problem:
    """The question as a problem, whose remedy gives the option for each answer."""
    problem, choices, factor = question
    if problem.remedy:
        return problem
    answers = [(factor[1], {"factors": {factor[0]: "NUMBER"}})] if factor else []
    spelt = _as_keywords if keywords else _as_flags
    lines = [f"\n  {label}: {spelt(options)}" for label, options in [*choices, *answers]]
    return replace(problem, remedy=("Give one of:" if lines[1:] else "Give:") + "".join(lines))


def repeating_command(files: Iterable[str], options: ReadOptions) -> str:
    """The command that reads files of these names in the same way, and solves them."""
    paths = [f"./{name}" if name.startswith("-") else name for name in files]
    words = ["lociv solve", *map(_quoted, paths), _as_flags(vars(options)), "--out design"]
    return " ".join(filter(None, words))


def _as_flags(options: Mapping[str, Any]) -> str:
    words = []
    for name, given in options.items():
        flag = f"--{_FLAGS.get(name, name.replace('_', '-'))}"
        if isinstance(given, Mapping):
            values = [f"{target}={_plain(value)}" for target, value in given.items()]
        else:
            values = list(given) if isinstance(given, list | tuple) else [given] if given else []
        for value in values:
            joint = "=" if str(value).startswith("-") else " "
            words.append(flag if value is True else f"{flag}{joint}{_quoted(str(value))}")
    return " ".join(words)


def _as_keywords(options: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in options.items())


def _plain(value: object) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _quoted(word: str) -> str:
    """In double quotes, which every shell takes, unless a shell would expand what they hold."""
    quoted = shlex.quote(word)
    return quoted if quoted == word or re.search(r'["$`\\!]', word) else f'"{word}"'


def _keyword(flag: str, given: str) -> str:
    name = _KEYWORDS.get(flag, flag.replace("-", "_"))
    target, is_pair, value = given.strip('"').rpartition("=")
    if is_pair:
        return f"{name}={{{target!r}: {value}}}"
    if flag == "adopt-columns":
        return "adopt_unused_columns"
    if flag == "fix":
        return f"{name}={[given]}"
    return f"{name}={given or ('True' if flag == 'free-plant' else '...')}"
