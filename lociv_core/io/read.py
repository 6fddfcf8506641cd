"""Reading a scenario."""

from pathlib import Path

import pandas as pd

from lociv_core.model.scenario import Scenario
from lociv_core.model.schema import COLUMNS
from lociv_core.model.settings import Settings


def read_scenario(source: str | Path) -> Scenario:
    tables = {}
    for path in Path(source).glob("*.csv"):
        text = [n for n, column in COLUMNS.get(path.stem, {}).items() if not column.numbers]
        matrix = path.stem in ("covariance", "correlation")
        tables[path.stem] = pd.read_csv(
            path, dtype=dict.fromkeys(text, str), index_col=0 if matrix else None
        )
    settings = (
        Settings(**dict(tables.pop("settings").values)) if "settings" in tables else Settings()
    )
    return Scenario(**tables, settings=settings, name=Path(source).name)
