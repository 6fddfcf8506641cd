"""What differs between two scenarios' inputs, in a table short enough to read."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lociv_core.model.scenario import Scenario
from lociv_core.model.schema import COLUMNS, DEMAND_TABLES, KEYS, TABLES, numbers, texts
from lociv_core.model.settings import SETTING_RULES

_LISTED = 8  # more changes than this in one column are summed up in one line


class _Change(NamedTuple):
    table: str
    item: str
    field: str
    before: str
    after: str


def input_changes(before: Scenario, after: Scenario) -> pd.DataFrame:
    """Rows of text: ``table``, ``item``, ``field``, ``before`` and ``after``.

    Rows are matched by id in any order, a blank equals its default, and columns that the model
    ignores are ignored.
    """
    changes = [
        _Change("settings", "", rule.label, _text(old), _text(new))
        for key, rule in SETTING_RULES.items()
        if key != "assumed"
        and (old := getattr(before.settings, key)) != (new := getattr(after.settings, key))
    ]
    earlier, later = before.tables, after.tables
    for name in TABLES:
        old, new = earlier.get(name), later.get(name)
        if old is None or new is None:
            if old is not new:
                changes.append(_Change(name, "Whole table", "", _size(old), _size(new)))
        elif name in DEMAND_TABLES:
            changes += _matrix_changes(name, old, new)
        elif not old.equals(new):
            changes += _table_changes(name, standard_table(name, old), standard_table(name, new))
    return pd.DataFrame(changes, columns=_Change._fields, dtype=str)


def standard_table(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """Every column of the model, with defaults for blanks, indexed by what identifies a row."""
    columns = {
        key: numbers(table, name, key) if column.numbers else texts(table, key).array
        for key, column in COLUMNS[name].items()
    }
    standard = pd.DataFrame(columns).replace({"status": {"": "candidate"}})
    if not KEYS[name]:
        return standard.set_axis([f"Row {number + 1}" for number in range(len(standard))])
    return standard.set_index(list(KEYS[name]))


def _table_changes(name: str, old: pd.DataFrame, new: pd.DataFrame) -> Iterator[_Change]:
    if not old.index.equals(new.index):
        yield from _row_changes(name, old, new)
        shared = old.index.intersection(new.index, sort=False)
        old, new = old.loc[shared], new.loc[shared]
    yield from _cell_changes(name, old, new)


def _row_changes(name: str, old: pd.DataFrame, new: pd.DataFrame) -> Iterator[_Change]:
    for table, other, words in ((old, new, ("listed", "removed")), (new, old, ("–", "added"))):
        alone = table[~table.index.isin(other.index)]
        items = _items(alone) if len(alone) <= _LISTED else [f"{len(alone):,} rows"]
        yield from (_Change(name, item, "", *words) for item in items)


def _cell_changes(name: str, old: pd.DataFrame, new: pd.DataFrame) -> Iterator[_Change]:
    for key in new.columns:
        if old[key].equals(new[key]):
            continue
        label = COLUMNS[name][key].label
        differs = (old[key] != new[key]) & ~(old[key].isna() & new[key].isna())
        was, now = old.loc[differs, key], new.loc[differs, key]
        if len(now) > _LISTED:
            summary = _summary(was.to_numpy(), now.to_numpy())
            yield _Change(name, f"{len(now):,} rows", label, *summary)
        else:
            for item, first, second in zip(_items(new[differs]), was, now, strict=True):
                yield _Change(name, item, label, _text(first), _text(second))


def _matrix_changes(name: str, old: pd.DataFrame, new: pd.DataFrame) -> Iterator[_Change]:
    if set(old.index) != set(new.index) or set(old.columns) != set(new.columns):
        yield _Change(name, "Other rows or columns", "", _size(old), _size(new))
        return
    was, now = old.to_numpy(dtype=float), new.loc[old.index, old.columns].to_numpy(dtype=float)
    differs = (was != now) & ~(np.isnan(was) & np.isnan(now))
    if differs.any():
        yield _Change(name, f"{differs.sum():,} cells", "", *_summary(was[differs], now[differs]))


def _items(table: pd.DataFrame) -> list[str]:
    if "name" not in table:
        return [_keys_text(table.index.names, keys) for keys in table.index]
    return [f"{name} ({id})" if name not in ("", id) else id for id, name in table["name"].items()]


def _keys_text(columns: Sequence[Hashable], keys: str | tuple[str, ...]) -> str:
    """Such as "P1 → W2, Frozen" for a lane, or "W2, large" for a size."""
    if isinstance(keys, str):
        return keys
    is_lane = len(columns) == 3
    return ", ".join(filter(None, [" → ".join(keys[:2]), keys[2]] if is_lane else keys))


def _summary(old: np.ndarray, new: np.ndarray) -> tuple[str, str]:
    before, after = _spread(old), _spread(new)
    if old.dtype == float and np.isfinite([old, new]).all() and old[0] != 0:
        factor = new[0] / old[0]
        if np.allclose(new, factor * old, rtol=1e-9, atol=0):
            after += f", each {100 * (factor - 1):+,.4g}%"
    return before, after


def _spread(values: np.ndarray) -> str:
    if len(pd.unique(values)) == 1:
        return _text(values[0])
    if values.dtype == float and np.isfinite(values).all():
        return f"mean {_text(values.mean())}"
    return "various"


def _size(table: pd.DataFrame | None) -> str:
    return "–" if table is None else f"{len(table):,} rows"


def _text(value: Any) -> str:
    if pd.isna(value) or value == "":
        return "–"
    if isinstance(value, str):
        return value
    if np.isinf(value):
        return "unlimited"
    return f"{value:,.0f}" if abs(value) >= 1e6 else f"{value:,.7g}"
