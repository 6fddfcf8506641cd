"""Keeping users' text literal on a page."""

import re

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit makes links, emoji and arrows from text even after Markdown has unescaped it.
# An invisible word joiner at these places stops that.
_REWRITTEN = re.compile(
    r"(?<=:)(?=//|[\w+/-]+:)|(?<=www)(?=\.)|(?<=\S@)|(?<=[-<>~])(?=[-=>]+(?:\s|$))", re.IGNORECASE
)


def literal(text: object) -> str:
    """One line that Markdown shows letter for letter.

    Use it for every name that a user gave: in messages, captions, labels and help alike.
    """
    line = _REWRITTEN.sub("\u2060", " ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\g<0>", line)


def bullets(lines: list[str], most: int = 12) -> str:
    """A Markdown list of literal lines, which ends with a count of any that were left out."""
    items = [f"- {literal(line)}" for line in lines[:most]]
    if len(lines) > most:
        items.append(f"- and {len(lines) - most:,} more")
    return "\n".join(items)
