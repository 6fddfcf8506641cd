"""What an edit to one table brings with it in the rest of the scenario."""

from collections.abc import Mapping

import pandas as pd

from lociv_core.model.scenario import Scenario
from lociv_core.model.schema import COLUMNS, texts
from lociv_core.model.settings import DAYS_PER_PERIOD, Settings

# Their rows are figures of a site or a product, and so are renamed and removed with it.
_DETAILS = ("demand", "plant_products", "warehouse_products", "plant_sizes", "warehouse_sizes")
_ASSUMED_YEARS = 5


def with_tables(scenario: Scenario, edited: Mapping[str, pd.DataFrame]) -> Scenario:
    """The scenario with these tables in place of its own, or an InputError."""
    before, tables = scenario.tables, dict(edited)
    for name in (name for name in _DETAILS if name in before and name not in edited):
        rows = before[name]
        for column, rule in COLUMNS[name].items():
            if rule.refers in edited and rule.refers in before:
                rows = _following(rows, column, before[rule.refers], edited[rule.refers])
        if rows is not before[name]:
            tables[name] = rows
    one_off = any(
        (texts(table, column) != "").any()
        for name, table in edited.items()
        for column in ("opening_cost", "closing_cost")
        if column in COLUMNS.get(name, ())
    )
    settings = with_horizon(scenario.settings) if one_off else scenario.settings
    return scenario.replace(**tables, settings=settings)


def with_horizon(settings: Settings) -> Settings:
    """One-off costs need a horizon. Until one is given, five years are assumed, and marked so."""
    if settings.horizon is not None:
        return settings
    periods = round(_ASSUMED_YEARS * DAYS_PER_PERIOD["year"] / DAYS_PER_PERIOD[settings.period])
    return settings.replace(horizon=periods, assumed=f"{settings.assumed or ''} horizon")


def _following(
    rows: pd.DataFrame, column: str, before: pd.DataFrame, after: pd.DataFrame
) -> pd.DataFrame:
    """The rows after the ids in ``column`` were renamed, or removed. A mix is left to the user."""
    old, new = texts(before, "id"), texts(after, "id").str.strip()
    gone, come = ~old.isin(new).to_numpy(), ~new.isin(old).to_numpy()
    if not gone.any():
        return rows
    if len(old) == len(new) and (gone == come).all():
        return rows.replace({column: dict(zip(old[gone], new[come], strict=True))})
    if len(old) - len(new) != gone.sum() or come.any():
        return rows
    kept = rows[rows[column].isin(new)]
    # A product that lost its last listed site would be free to use any.
    freed = column != "product" and "demand_mean" not in rows and "product" in rows
    return rows if freed and not rows["product"].isin(kept["product"]).all() else kept
