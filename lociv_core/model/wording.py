"""Numbers and lists as the model's messages write them."""

from collections.abc import Iterable

import numpy as np


def figure(value: float, digits: int = 6) -> str:
    """A number with thousands separators: all of its whole part, and this many digits in all."""
    if 1e-9 <= abs(value) < 1e-4:  # such as a rate for a pound, which would get an exponent
        return np.format_float_positional(value, digits, fractional=False, trim="-")
    return f"{value:,.{digits}g}" if abs(value) < 10**digits - 1 else f"{value:,.0f}"


def figures_apart(first: float, second: float, digits: int = 6) -> tuple[str, str]:
    """Two numbers that a sentence compares, with digits enough to tell them apart."""
    while digits < 12 and figure(first, digits) == figure(second, digits):
        digits += 1
    return figure(first, digits), figure(second, digits)


def counted(count: int, noun: str) -> str:
    """Such as "1 week" or "1,200 retailers"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(names: Iterable[str], most: int = 5, last: str = "and") -> str:
    """Such as "A, B and C". A list of well over ``most`` ends "and 12 more"."""
    shown = list(names)
    if len(shown) > most + 1:
        shown = [*shown[:most], f"{len(shown) - most:,} more"]
    return f" {last} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
