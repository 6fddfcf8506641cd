"""A design's map as an SVG picture, which needs no script and no network."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lociv_core.model.arrays import Flags, Floats
from lociv_core.model.flows import open_plants
from lociv_core.model.result import Result, layout_in
from lociv_core.model.scenario import network_of
from lociv_core.viz import theme
from lociv_core.viz.maps import map_marks, outlines
from lociv_core.viz.maps.canvas import Canvas, canvas_of
from lociv_core.viz.maps.map_layers import Marks
from lociv_core.viz.templating import render
from lociv_core.viz.text import shortened

_SIZE = (1000, 540)
_POLE = 85  # degrees of latitude, beyond which the projection has no room
_LABEL_ROOM = (90, 16)  # pixels


class _Spot(NamedTuple):
    x: float
    y: float
    size: float
    colour: str
    tip: str


def map_svg(result: Result) -> str:
    """Open sites, retailers and lanes, in the dashboard's colours. Hovering names a site."""
    network, layout = network_of(result.scenario), layout_in(result)
    canvas = canvas_of(network, layout, _SIZE)
    colours = map_marks.territory_colours(canvas, layout)
    serving, feeding = layout
    is_open = feeding >= 0
    plants, warehouses, retailers = (
        _on_page(canvas, sites) for sites in (canvas.plants, canvas.warehouses, canvas.retailers)
    )
    plant_marks = map_marks.plant_marks(network, canvas, result, theme.INK)
    return render(
        "map.svg",
        size=_SIZE,
        land=_land(canvas),
        credit=outlines.CREDIT,
        outbound=[
            (colours[site], _lanes(warehouses[site], retailers[serving == site]))
            for site in np.flatnonzero(is_open)
        ],
        inbound=_lanes(plants[feeding[is_open]], warehouses[is_open]),
        retailers=_spots(canvas, map_marks.retailer_marks(network, canvas, result, colours)),
        warehouses=_spots(
            canvas, map_marks.warehouse_marks(network, canvas, result, colours), is_open
        ),
        plants=_spots(canvas, plant_marks, open_plants(network, layout)),
        labels=_labels(warehouses[is_open], network.warehouses.names[is_open]),
    )


def _on_page(canvas: Canvas, positions: Floats) -> Floats:
    return (canvas.pixels(positions) * [1, -1] + np.array(_SIZE) / 2).round(1)


def _land(canvas: Canvas) -> str:
    if canvas.kind != "globe":
        return ""
    rings = (
        _on_page(canvas, np.array(ring).clip([-np.inf, -_POLE], [np.inf, _POLE]))
        for ring in outlines.outlines(*canvas.box())
    )
    return "".join(
        f"M{' '.join(f'{x},{y}' for x, y in ring.tolist())}Z"
        for ring in rings
        if (ring.max(axis=0) > 0).all() and (ring.min(axis=0) < _SIZE).all()
    )


def _lanes(starts: Floats, ends: Floats) -> str:
    lanes = np.hstack(np.broadcast_arrays(starts, ends))
    return "".join("M{},{} {},{}".format(*lane) for lane in lanes[~np.isnan(lanes).any(axis=1)])


def _spots(canvas: Canvas, marks: Marks, shown: Flags | bool = True) -> Iterator[_Spot]:
    points = _on_page(canvas, marks.positions)
    for site in np.flatnonzero(shown & ~np.isnan(points).any(axis=1)).tolist():
        colour = f"#{bytes(marks.colours[site]).hex()}"
        x, y = points[site]
        yield _Spot(x, y, round(marks.sizes[site], 1), colour, marks.tips[site])


def _labels(points: Floats, names: Floats) -> list[tuple[float, float, str]]:
    """Names above their sites, leaving out any that would crowd an earlier one."""
    labels: list[tuple[float, float, str]] = []
    for (x, y), name in zip(points.tolist(), names, strict=True):
        crowded = any((np.abs([x - u, y - v]) < _LABEL_ROOM).all() for u, v, _ in labels)
        if not crowded and not np.isnan(x):
            labels.append((x, y, shortened(name, 22)))
    return labels
