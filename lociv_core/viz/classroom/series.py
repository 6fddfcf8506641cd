"""The name and colour of each entrant in a comparison."""

from collections.abc import Iterable
from typing import NamedTuple

from lociv_core.solvers.registry import SOLVER_LABELS
from lociv_core.viz.text import plain_label
from lociv_core.viz.theme import SERIES_COLOURS, SOLVER_COLOURS

AXIS_TITLES = {"seconds": "Search time (seconds)", "evaluations": "Evaluations"}


class Series(NamedTuple):
    name: str
    label: str
    colour: str


def series_of(names: Iterable[str]) -> list[Series]:
    """A solver keeps its own colour; other entrants take the general ones in turn."""
    return [
        Series(
            name,
            plain_label(SOLVER_LABELS.get(name, name)),
            SOLVER_COLOURS.get(name, SERIES_COLOURS[place % len(SERIES_COLOURS)]),
        )
        for place, name in enumerate(dict.fromkeys(names))
    ]
