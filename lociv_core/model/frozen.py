"""Keeping the tables of a scenario or a result from being changed in place."""

from typing import TYPE_CHECKING

import pandas as pd


class FrozenTables:
    """Hands out copies of its data frames, which pandas makes without copying their values.

    An edit in place would skip the checks, and leave what was computed from the table stale.
    Made to a copy it changes nothing, and pandas warns of that.
    """

    if not TYPE_CHECKING:  # so that a type checker still reports a misspelt attribute

        def __getattribute__(self, name: str) -> object:
            value = super().__getattribute__(name)
            return value.copy(deep=False) if isinstance(value, pd.DataFrame) else value
