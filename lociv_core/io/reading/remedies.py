"""A remedy names its option as a command's flag, in brackets. These reword it for other callers."""

import re

_FLAG = re.compile(r" \(--([a-z-]+) ?([^)]*)\)")
_KEYWORDS = {"column": "columns", "table": "tables", "fix": "fixes"}


def without_flags(text: str) -> str:
    """For a page, which has controls for them."""
    return _FLAG.sub("", text)


def with_keywords(text: str) -> str:
    """For ``read_scenario``."""
    return _FLAG.sub(lambda found: f" ({_keyword(*found.groups())})", text)


def _keyword(flag: str, given: str) -> str:
    name = _KEYWORDS.get(flag, flag.replace("-", "_"))
    target, is_pair, value = given.rpartition("=")
    if is_pair:
        return f"{name}={{{target!r}: {value}}}"
    if flag == "fix":
        return f"{name}={[given]}"
    return f"{name}={given or ('True' if flag == 'free-plant' else '...')}"
