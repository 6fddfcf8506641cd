"""Bundled outlines of countries and US states. data/README.md credits their sources."""

from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from lociv_core.model.arrays import Flags, Floats, Ints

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
    rings = np.split((100 * np.column_stack([lon, lat])[kept]).round().astype(int), ends[:-1])
    return [(_untangled(ring) / 100).tolist() for ring in rings if len(ring) >= 3]


def _untangled(ring: Ints) -> Ints:
    """The same points, with no two edges crossing.

    Dropping points can twist a narrow inlet, and a map fills a twisted ring with triangles that
    overlap. Reversing the stretch between two crossing edges (2-opt) shortens the ring, so it ends.
    """
    while len(ring) > 3 and (edges := _crossing(ring)):
        stretch = slice(min(edges) + 1, max(edges) + 1)
        ring[stretch] = ring[stretch][::-1]
    return ring


def _crossing(ring: Ints) -> tuple[int, int] | None:
    """Two edges that cross. Only those that share some longitude are compared."""
    starts, ends = ring, np.roll(ring, -1, axis=0)
    west, east = np.minimum(starts, ends)[:, 0], np.maximum(starts, ends)[:, 0]
    order = np.argsort(west)
    counts = np.searchsorted(west[order], east[order], side="right") - np.arange(len(ring))
    rank = np.repeat(np.arange(len(ring)), counts)
    onward = np.arange(len(rank)) - np.repeat(np.cumsum(counts) - counts, counts)
    first, second = order[rank], order[rank + onward]

    def side(edge: Ints, point: Ints) -> Ints:
        along, across = (ends - starts)[edge].T, (point - starts[edge]).T
        return np.sign(along[0] * across[1] - along[1] * across[0])

    def parts(edge: Ints, other: Ints) -> Flags:
        return side(edge, starts[other]) * side(edge, ends[other]) < 0

    found = np.flatnonzero(parts(first, second) & parts(second, first))
    return (first[found[0]], second[found[0]]) if len(found) else None


@cache
def _stored() -> tuple[Floats, Floats, Floats, Ints]:
    with np.load(Path(__file__).with_name("data") / "outlines.npz") as stored:
        lon, lat, weight = stored["hundredths"] / 100
        return lon, lat, weight, stored["lengths"]
