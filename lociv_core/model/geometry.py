"""Positions and straight distances, on the globe or on a plane."""

from dataclasses import dataclass

import numpy as np

from lociv_core.model.arrays import Floats

EARTH_RADIUS = {"km": 6371.0088, "mi": 6371.0088 / 1.609344}


@dataclass(frozen=True)
class Geometry:
    """``kind`` is "globe" (lat, lon), "plane" (x, y) or "none".

    Positions are arrays whose last axis is (lon, lat) or (x, y), and NaN where unknown.
    """

    kind: str
    unit: str = "km"

    def points(self, positions: Floats) -> Floats:
        """Cartesian points: on the globe, three coordinates about the Earth's centre."""
        if self.kind != "globe":
            return positions
        lon, lat = np.radians(positions[..., 0]), np.radians(positions[..., 1])
        axes = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
        return EARTH_RADIUS[self.unit] * np.stack(axes, axis=-1)

    def distance(self, start: Floats, end: Floats) -> Floats:
        """Straight distances between two arrays of positions, which broadcast."""
        first, second = self.points(start), self.points(end)
        squares = ((first[..., axis] - second[..., axis]) ** 2 for axis in range(first.shape[-1]))
        return self.arc(np.sqrt(sum(squares)))

    def arc(self, chord: Floats) -> Floats:
        """The distance over the surface between points this far apart in a straight line."""
        if self.kind != "globe":
            return chord
        diameter = 2 * EARTH_RADIUS[self.unit]
        return diameter * np.arcsin(np.minimum(chord / diameter, 1.0))
