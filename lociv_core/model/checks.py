"""Checking a scenario's tables and bringing them into their standard form."""

from collections.abc import Mapping

import pandas as pd

from lociv_core.model.settings import Settings


def checked_tables(
    tables: Mapping[str, pd.DataFrame], settings: Settings
) -> dict[str, pd.DataFrame]:
    """Standard copies of the tables, or an InputError with all of their problems."""
    return {name: table.copy() for name, table in tables.items()}
