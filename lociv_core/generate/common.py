"""What the generators share: checked arguments, ids and tidy figures."""

from numbers import Real

import numpy as np

from lociv_core.model.arrays import Floats
from lociv_core.model.errors import InputError, Problem
from lociv_core.model.settings import Range


def count_up_to(most: int) -> Range:
    return Range(
        lambda value: 1 <= value <= most and value % 1 == 0, f"a whole number from 1 to {most:,}"
    )


def check_arguments(**arguments: tuple[object, Range]) -> None:
    """Refuse every argument whose value is outside its range."""
    problems = [
        Problem(f"This is not a valid value for {name}.", f"Give {rule.words}.", value=str(value))
        for name, (value, rule) in arguments.items()
        if not (isinstance(value, Real) and rule.holds(value))
    ]
    if problems:
        raise InputError(problems)


def numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(1, count + 1)]


def rounded(values: Floats | float, digits: int = 3) -> Floats:
    """To significant digits, as a person would write them."""
    tidy = [float(f"{value:.{digits}g}") for value in np.ravel(values)]
    return np.reshape(tidy, np.shape(values))
