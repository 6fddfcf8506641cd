"""Bundled outlines of countries and US states. data/README.md credits their sources."""

from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from lociv_core.model.arrays import Floats, Ints

CREDIT = "Outlines: Natural Earth, US Census Bureau"
_STEPS_ACROSS = 3000  # the detail in view: enough to zoom in a few times
_FAR_TOLERANCE = 0.5  # degrees


@lru_cache(maxsize=16)
def outlines(west: float, south: float, east: float, north: float) -> list[list[list[float]]]:
    """The world's land as rings of [longitude, latitude]: fine within a box, and coarse beyond it.

    A box may reach past longitude ±180. Land is then moved by a full turn to lie around it.
    """
    lon, lat, weight, lengths = _stored()
    starts = np.cumsum(lengths) - lengths
    middle = (np.minimum.reduceat(lon, starts) + np.maximum.reduceat(lon, starts)) / 2
    if west < -180 or east > 180:
        lon = lon - 360 * np.repeat(np.round((middle - (west + east) / 2) / 360), lengths)
    inside = (west <= lon) & (lon <= east) & (south <= lat) & (lat <= north)
    kept = weight >= np.where(inside, (east - west) / _STEPS_ACROSS, _FAR_TOLERANCE)
    ends = np.cumsum(np.add.reduceat(kept.astype(int), starts))
    rings = np.split(np.column_stack([lon, lat])[kept].round(2), ends[:-1])
    return [ring.tolist() for ring in rings if len(ring) >= 3]


@cache
def _stored() -> tuple[Floats, Floats, Floats, Ints]:
    with np.load(Path(__file__).with_name("data") / "outlines.npz") as stored:
        lon, lat, weight = stored["hundredths"] / 100
        return lon, lat, weight, stored["lengths"]
