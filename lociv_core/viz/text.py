"""Keeping users' text literal in charts."""

from collections.abc import Iterable

# Plotly reads HTML tags and entities, %{...} templates and, where MathJax is loaded, $...$.
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "{": "&#123;", "$": "&#36;"})


def plain_label(text: object) -> str:
    """Text that Plotly shows letter for letter. Use it for every name that a user gave."""
    return str(text).translate(_ENTITIES)


def plain_labels(texts: Iterable[object]) -> list[str]:
    return [plain_label(text) for text in texts]


def shortened(text: str, length: int = 28) -> str:
    """Text cut to fit an axis or a map label."""
    return text if len(text) <= length else f"{text[: length - 1]}…"
