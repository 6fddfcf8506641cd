"""Numbers and lists as the model's messages write them."""

from collections.abc import Iterable


def figure(value: float) -> str:
    """A number with thousands separators, and digits enough to tell close ones apart."""
    return f"{value:,.10g}" if abs(value) < 1e9 else f"{value:,.0f}"


def counted(count: int, noun: str) -> str:
    """Such as "1 week" or "1,200 retailers"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(names: Iterable[str], most: int = 5) -> str:
    """Such as "A, B and C". A list of well over ``most`` ends "and 12 more"."""
    shown = list(names)
    if len(shown) > most + 1:
        shown = [*shown[:most], f"{len(shown) - most:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
