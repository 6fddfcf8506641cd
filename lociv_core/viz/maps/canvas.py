"""Where each site is drawn: on the globe, on a plane, or in the rows of a layered diagram."""

import math
from dataclasses import dataclass

import numpy as np

from lociv_core.model.arrays import Floats, Ints
from lociv_core.model.flows import Layout
from lociv_core.model.network import Network

_WORLD_PIXELS = 512  # the width of the whole globe at zoom 0
_MARGIN = 36  # pixels kept clear around the sites
_CLOSEST_ZOOM = 11
_MERCATOR_LIMIT = 85
_RETAILER_SPACING = 12


@dataclass(frozen=True, eq=False)
class Canvas:
    """Each site's drawing position, NaN where unknown, and the view that shows them all.

    ``kind`` is "globe", with longitudes and latitudes; or "plane" or "layers", with pixels from
    the middle of the view, y upwards.
    """

    kind: str
    plants: Floats
    warehouses: Floats
    retailers: Floats
    size: tuple[int, int]
    centre: tuple[float, float] = (0.0, 0.0)  # on a plane, in the scenario's own x and y
    scale: float = 1.0  # pixels for a degree of longitude, or for one unit of x
    unplaced: int = 0  # how many sites cannot be drawn, for want of a position

    @property
    def zoom(self) -> float:
        return math.log2(self.scale * 360 / _WORLD_PIXELS) if self.kind == "globe" else 0.0

    def pixels(self, positions: Floats) -> Floats:
        """Drawing positions as pixels from the middle of the first view."""
        if self.kind != "globe":
            return positions
        return (_mercator(positions) - _mercator(np.array(self.centre))) * self.scale

    def box(self, views: float = 1.0) -> tuple[float, float, float, float]:
        """West, south, east and north of the first view, or of a multiple of it."""
        reach = views * np.array(self.size) / 2 / self.scale
        if self.kind == "globe":
            middle = _mercator(np.array(self.centre))
            low, high = _from_mercator(middle - reach), _from_mercator(middle + reach)
        else:
            low, high = self.centre - reach, self.centre + reach
        return float(low[0]), float(low[1]), float(high[0]), float(high[1])


def canvas_of(
    network: Network, layout: Layout | None = None, size: tuple[int, int] = (1000, 480)
) -> Canvas:
    """Fit a network into a width and height in pixels. A layout orders a layered diagram."""
    groups = [sites.positions for sites in (network.plants, network.warehouses, network.retailers)]
    positions = np.vstack(groups)
    known = ~np.isnan(positions).any(axis=1)
    if not known.any():
        return _layered(network, layout, size)
    unplaced = int((~known).sum())
    if network.has_free_source:  # it stands for supply from anywhere, so it has no place on a map
        unplaced -= not known[0]
        known[0] = not known[1:].any()
    positions[~known] = np.nan
    globe = network.geometry.kind == "globe"
    if globe:
        positions[known, 0] = _unwrapped(positions[known, 0])
        positions[:, 1] = positions[:, 1].clip(-_MERCATOR_LIMIT, _MERCATOR_LIMIT)
    flat = _mercator(positions[known]) if globe else positions[known]
    low, high = flat.min(axis=0), flat.max(axis=0)
    crowding = ((high - low) / (np.array(size) - 2 * _MARGIN)).max()
    scale, centre = 1 / crowding if crowding > 0 else 1.0, (low + high) / 2
    if globe:
        scale = min(scale if crowding else 50, 2**_CLOSEST_ZOOM * _WORLD_PIXELS / 360)
        centre = _from_mercator(centre)
    else:
        positions = (positions - centre) * scale
    plants, warehouses, retailers = np.split(positions, np.cumsum([len(g) for g in groups[:2]]))
    middle = (float(centre[0]), float(centre[1]))
    return Canvas(
        network.geometry.kind, plants, warehouses, retailers, size, middle, float(scale), unplaced
    )


def _unwrapped(longitudes: Floats) -> Floats:
    """Longitudes in the narrowest band, which for a Pacific network reaches past ±180."""
    ordered = np.sort(longitudes)
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    if gaps.max() < 180:  # a worldwide network keeps the usual map
        return longitudes
    band = np.where(longitudes < ordered[gaps.argmax()], longitudes + 360, longitudes)
    return band - 360 if band.min() + band.max() > 360 else band


def _mercator(positions: Floats) -> Floats:
    stretched = np.degrees(np.arcsinh(np.tan(np.radians(positions[..., 1]))))
    return np.stack([positions[..., 0], stretched], axis=-1)


def _from_mercator(point: Floats) -> Floats:
    return np.array([point[0], np.degrees(np.arctan(np.sinh(np.radians(point[1]))))])


def _layered(network: Network, layout: Layout | None, size: tuple[int, int]) -> Canvas:
    """Plants above warehouses above retailers, each under its supplier so that no lanes cross."""
    feeding = np.zeros(len(network.warehouses), int) if layout is None else layout.plant_of
    serving = np.zeros(len(network.retailers), int) if layout is None else layout.warehouse_of
    warehouse_places = _places(np.where(feeding < 0, len(network.plants), feeding))
    width, top = size[0] - 2 * _MARGIN, size[1] / 2 - 1.5 * _MARGIN
    return Canvas(
        "layers",
        _row(np.arange(len(network.plants)), width, top),
        _row(warehouse_places, width, 0.15 * top),
        _row(_places(warehouse_places[serving]), width, -0.85 * top),
        size,
    )


def _places(keys: Ints) -> Ints:
    return np.argsort(np.argsort(keys, kind="stable"))


def _row(places: Ints, width: float, height: float) -> Floats:
    """Sites spread evenly along a row, which thickens into a band when they are many."""
    depth = math.ceil(len(places) * _RETAILER_SPACING / width)
    column, level = np.divmod(places, depth)
    across = ((column + 0.5) / (column.max() + 1) - 0.5) * width
    down = (level - (depth - 1) / 2) * min(_RETAILER_SPACING, 2 * _MARGIN / depth)
    return np.column_stack([across, height - down])
