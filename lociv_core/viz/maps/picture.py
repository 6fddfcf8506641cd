"""A design's map as an SVG picture, which needs no script and no network."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lociv_core.model.arrays import Flags, Floats
from lociv_core.model.result import Result
from lociv_core.viz import theme
from lociv_core.viz.maps import map_marks, outlines
from lociv_core.viz.maps.canvas import Canvas
from lociv_core.viz.maps.map_layers import Lines, Marks, placed_labels
from lociv_core.viz.maps.network import design_legend, laid_out
from lociv_core.viz.maps.routes import Routes
from lociv_core.viz.templating import render

_POLE = 85  # degrees of latitude, beyond which the projection has no room
_MOST_LABELS = 80


class _Spot(NamedTuple):
    x: float
    y: float
    size: float
    colour: str
    tip: str


def map_svg(
    result: Result,
    size: tuple[int, int] = (1000, 540),
    product: int | None = None,
    beside: Result | None = None,
) -> str:
    """Open sites, retailers and lanes, in the dashboard's colours. Hovering names a site."""
    routes, canvas, colours = laid_out(result, size, product, beside)
    network, ink = routes.network, theme.INK
    retailers = map_marks.retailer_marks(network, canvas, routes, colours, ink)
    warehouses = map_marks.warehouse_marks(network, canvas, routes, colours)
    lanes = map_marks.lane_lines(canvas, routes, colours, ink)
    return render(
        "map.svg",
        size=size,
        land=_land(canvas),
        credit=outlines.CREDIT,
        lanes=[path for lines in lanes.values() for path in _paths(canvas, lines).items()],
        retailers=_spots(canvas, retailers),
        unserved=_spots(canvas, map_marks.unserved_marks(retailers, routes.unserved.destination)),
        warehouses=_spots(canvas, warehouses, routes.warehouses),
        plants=_spots(canvas, map_marks.plant_marks(network, canvas, routes, ink), routes.plants),
        labels=_labels(canvas, routes),
        legend=design_legend(routes, colours, unused=False),
        unplaced=canvas.unplaced,
    )


def _on_page(canvas: Canvas, positions: Floats) -> Floats:
    return (canvas.pixels(positions) * [1, -1] + np.array(canvas.size) / 2).round(1)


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
        if (ring.max(axis=0) > 0).all() and (ring.min(axis=0) < canvas.size).all()
    )


def _paths(canvas: Canvas, lines: Lines) -> dict[tuple[str, float], str]:
    """One path for each colour and width."""
    ends = np.hstack([_on_page(canvas, lines.starts), _on_page(canvas, lines.ends)])
    paths = defaultdict(list)
    for line in np.flatnonzero(~np.isnan(ends).any(axis=1)).tolist():
        style = f"#{bytes(lines.colours[line]).hex()}", round(float(lines.widths[line]), 1)
        paths[style].append("M{},{} {},{}".format(*ends[line]))
    return {style: "".join(steps) for style, steps in paths.items()}


def _spots(canvas: Canvas, marks: Marks, shown: Flags | bool = True) -> Iterator[_Spot]:
    points = _on_page(canvas, marks.positions)
    for site in np.flatnonzero(shown & ~np.isnan(points).any(axis=1)).tolist():
        colour = f"#{bytes(marks.colours[site]).hex()}"
        x, y = points[site]
        yield _Spot(x, y, round(marks.sizes[site], 1), colour, marks.tips[site])


def _labels(canvas: Canvas, routes: Routes) -> list[tuple[float, float, str]]:
    network = routes.network
    positions = np.vstack([canvas.warehouses[routes.warehouses], canvas.plants[routes.plants]])
    names = [*network.warehouses.names[routes.warehouses], *network.plants.names[routes.plants]]
    points, most = _on_page(canvas, positions), slice(_MOST_LABELS)
    return [
        (round(points[site, 0] + right, 1), round(points[site, 1] - up, 1), text)
        for site, text, _, right, up in placed_labels(canvas, positions[most], names[most])
    ]
