"""Latitudes and longitudes that look wrong, and their fixes."""

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd

from lociv_core.generate.places import REGIONS, places_in, points_of
from lociv_core.io.reading.findings import Doubt, Findings
from lociv_core.io.reading.tables.ids import site_ids
from lociv_core.model.arrays import Flags, Floats
from lociv_core.model.geometry import Geometry
from lociv_core.model.schema import SITE_TABLES
from lociv_core.model.wording import counted, listing

_GLOBE = Geometry("globe")
_NEAR_A_TOWN_KM = 60
_FAR_FROM_THE_REST_KM = 1500
_SITES_SAMPLED = 150
_AXES = ["lon", "lat"]

Tables = dict[str, pd.DataFrame]
Mend = Callable[[Floats], Floats]


def _swapped(positions: Floats) -> Floats:
    return positions[:, ::-1]


def _western(positions: Floats) -> Floats:
    return np.column_stack([-np.abs(positions[:, 0]), positions[:, 1]])


_MISTAKES: dict[str, tuple[Mend, str, str, str]] = {
    "swap": (
        _swapped,
        "Latitude and longitude look swapped",
        "Swap them",
        "Swapped latitude and longitude",
    ),
    "west": (
        _western,
        "Longitudes look western but lack their minus sign",
        "Make them negative",
        "Made the longitudes negative",
    ),
}


def review_positions(findings: Findings, tables: Tables) -> None:
    """Raise a doubt for each kind of mistake, or mend it if the user has accepted the fix."""
    names = [name for name in SITE_TABLES if set(_AXES) <= set(tables.get(name, ()))]
    _review_zeros(findings, tables, names)
    for fix, (mend, symptom, offer, done) in _MISTAKES.items():
        positions = {name: _positions(tables[name]) for name in names}
        wrong = _mistaken(positions, mend)
        if not (sites := _describe(tables, wrong)):
            continue
        if findings.should_fix(
            Doubt(f"{symptom} for {sites}.", fix, offer), f"{done} for {sites}."
        ):
            for name, rows in wrong.items():
                mended = np.where(rows[:, None], mend(positions[name]), positions[name])
                tables[name] = tables[name].assign(lon=mended[:, 0], lat=mended[:, 1])


def _review_zeros(findings: Findings, tables: Tables, names: list[str]) -> None:
    wrong = {name: (_positions(tables[name]) == 0).all(axis=1) for name in names}
    if sites := _describe(tables, wrong):
        text = f"The position is 0, 0, in the Atlantic, for {sites}: usually a failed look-up."
        if findings.should_fix(Doubt(text, "zero", "Leave them out"), f"Left out {sites} at 0, 0."):
            tables |= {name: tables[name][~rows] for name, rows in wrong.items()}


def _positions(sites: pd.DataFrame) -> Floats:
    return sites[_AXES].to_numpy(dtype=float)


def _describe(tables: Tables, wrong: dict[str, Flags]) -> str:
    return listing(
        f"all {len(rows):,} {name}"
        if rows.all() and len(rows) > 1
        else f"{counted(rows.sum(), name[:-1])} ({listing(site_ids(tables[name])[rows])})"
        for name, rows in wrong.items()
        if rows.any()
    )


def _mistaken(positions: dict[str, Floats], mend: Mend) -> dict[str, Flags]:
    """The sites that would be among towns, or among the other sites, if they were mended."""
    positions = {name: own for name, own in positions.items() if _placed(own).any()}
    if not positions:
        return {}
    every = np.vstack(list(positions.values()))
    all_wrong = _gains_towns(every, mend)
    wrong = {}
    for name, own in positions.items():
        whole = _gains_towns(own, mend) or (all_wrong and _in_towns(mend(own)) >= _in_towns(own))
        wrong[name] = whole & _placed(own) & (mend(own) != own).any(axis=1)
    if any(rows.any() for rows in wrong.values()):
        return wrong
    return {name: _strays(own, every[_placed(every)], mend) for name, own in positions.items()}


def _placed(positions: Floats) -> Flags:
    return np.asarray(np.isfinite(positions).all(axis=1) & positions.any(axis=1))


def _gains_towns(positions: Floats, mend: Mend) -> bool:
    if _placed(positions).sum() < 3:
        return False
    now = _in_towns(positions)
    return now < 0.7 and _in_towns(mend(positions)) >= max(0.75, now + 0.25)


def _in_towns(positions: Floats) -> float:
    """The share of these sites that lie near a known town."""
    placed = positions[_placed(positions)]
    return float(_near_a_town(placed[:: 1 + len(placed) // _SITES_SAMPLED]).mean())


@cache
def _towns() -> Floats:
    return np.vstack([points_of(places_in(region)) for region in REGIONS])


def _near_a_town(positions: Floats) -> Flags:
    towns = _towns()
    squared_radius = towns[0] @ towns[0]
    closest = (_GLOBE.points(positions) @ towns.T).max(axis=1, initial=-squared_radius)
    near = 2 * (squared_radius - closest) < _NEAR_A_TOWN_KM**2
    return near & (np.abs(positions[:, 1]) <= 90)


def _strays(own: Floats, every: Floats, mend: Mend) -> Flags:
    """Sites far from the rest, and from any town, that mending would bring back among them."""
    own = np.where(_placed(own)[:, None], own, np.nan)
    impossible = (np.abs(own[:, 1]) > 90) & (np.abs(mend(own)[:, 1]) <= 90)
    centre = np.median(every, axis=0)
    radius = np.median(_GLOBE.distance(every, centre))
    strays = _GLOBE.distance(own, centre) > max(_FAR_FROM_THE_REST_KM, 3 * radius)
    strays &= _GLOBE.distance(mend(own), centre) < 2 * radius + 300
    if 0 < strays.sum() <= 10 * _SITES_SAMPLED:
        strays[strays] = ~_near_a_town(own[strays])
    return strays | impossible
