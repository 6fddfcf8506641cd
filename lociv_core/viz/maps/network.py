"""A scenario's sites, or a design's whole network, as a pydeck map."""

from functools import partial

import numpy as np
import pydeck

from lociv_core.model.network import Network
from lociv_core.model.result import Result, flows_in, layout_in
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.viz import theme
from lociv_core.viz.maps import map_layers, map_marks
from lociv_core.viz.maps.canvas import Canvas, canvas_of
from lociv_core.viz.maps.deck import LegendEntry, Map
from lociv_core.viz.maps.routes import Routes, routes_of

_MOST_LABELS = 32


def network_map(
    subject: Scenario | Result, size: tuple[int, int] = (1000, 480), product: int | None = None
) -> Map:
    """A scenario's sites, or a result's open sites and lanes, fitted to a size in pixels.

    Latitudes and longitudes get a map, ``x`` and ``y`` a plane, and a scenario without positions
    a layered diagram. A ``product``, by its number, leaves out the others' flows.
    """
    if isinstance(subject, Result):
        routes, canvas, colours = laid_out(subject, size, product)
        layers = partial(_layers, routes.network, canvas, routes, colours)
        return Map(canvas, layers, design_legend(routes, colours))
    network = network_of(subject)
    canvas = canvas_of(network, None, size)
    colours = np.where(network.warehouses.closed, theme.GREY, map_marks.CANDIDATE_COLOUR).tolist()
    legend = [
        *[LegendEntry("△", None, "Candidate plant")] * (not network.has_free_source),
        LegendEntry("□", map_marks.CANDIDATE_COLOUR, "Candidate warehouse"),
        LegendEntry("●", map_marks.RETAILER_COLOUR, "Retailer, sized by demand"),
    ]
    return Map(canvas, partial(_layers, network, canvas, None, colours), legend)


def laid_out(
    result: Result, size: tuple[int, int], product: int | None = None, beside: Result | None = None
) -> tuple[Routes, Canvas, list[str]]:
    """A design's lanes, positions and warehouse colours.

    The colours hold for every product, and for a design of the same scenario drawn ``beside`` it.
    """
    canvas = canvas_of(network_of(result.scenario), layout_in(result), size)
    sizes = np.maximum(flows_in(result).warehouse_size, flows_in(beside or result).warehouse_size)
    colours = map_marks.territory_colours(canvas, sizes >= 0)
    return routes_of(result, product), canvas, colours


def design_legend(routes: Routes, colours: list[str], *, unused: bool = True) -> list[LegendEntry]:
    """An entry for each kind of mark that the map has."""
    example, has_plants = colours[routes.warehouses.argmax()], not routes.network.has_free_source
    idle = "Unused" if routes.product is None else "Unused for this product"
    entries = {
        LegendEntry("▲", None, "Open plant"): has_plants,
        LegendEntry("━", None, "Inbound"): has_plants and routes.warehouses.any(),
        LegendEntry("■", example, "Open warehouse"): routes.warehouses.any(),
        LegendEntry("─", example, "Outbound"): routes.warehouses.any(),
        LegendEntry("- -", None, "Direct"): len(routes.direct.origin),
        LegendEntry("●", example, "Retailer, sized by demand"): True,
        LegendEntry("✕", map_marks.UNSERVED_COLOUR, "Unserved"): len(routes.unserved.origin),
        LegendEntry("△□" if has_plants else "□", theme.GREY, idle): unused,
    }
    return [entry for entry, shown in entries.items() if shown]


def _layers(
    network: Network, canvas: Canvas, routes: Routes | None, colours: list[str], dark: bool
) -> list[pydeck.Layer]:
    """Lanes, sites and names, from the bottom up. A site layer's id starts with its kind."""
    ink = theme.WHITE if dark else theme.INK
    retailers = map_marks.retailer_marks(network, canvas, routes, colours, ink)
    warehouses = map_marks.warehouse_marks(network, canvas, routes, colours)
    plants = map_marks.plant_marks(network, canvas, routes, ink)
    layers = [map_layers.dot_layer("retailer", retailers)]
    if routes is None:
        open_warehouses, open_plants = network.warehouses.forced, network.plants.forced
    else:
        open_warehouses, open_plants = routes.warehouses, routes.plants
        lanes = map_marks.lane_lines(canvas, routes, colours, ink)
        layers = [*(map_layers.lane_layer(leg, lines) for leg, lines in lanes.items()), *layers]
        crosses = map_marks.unserved_marks(retailers, routes.unserved.destination)
        layers += map_layers.shape_layers("retailer-unserved", crosses, "cross", hollow=True)
    for layer_id, marks, shape, chosen in (
        ("plant-unused", plants, "triangle", ~open_plants),
        ("warehouse-unused", warehouses, "square", ~open_warehouses),
        ("plant", plants, "triangle", open_plants),
        ("warehouse", warehouses, "square", open_warehouses),
    ):
        hollow = layer_id.endswith("unused")
        some = map_marks.only(marks, chosen)
        layers += map_layers.shape_layers(layer_id, some, shape, hollow=hollow, dark=dark)
    return [*layers, _names(network, canvas, routes, dark)]


def _names(network: Network, canvas: Canvas, routes: Routes | None, dark: bool) -> pydeck.Layer:
    """Name the open sites first, then as many other groups as fit whole."""
    warehouses = list(zip(canvas.warehouses, network.warehouses.names, strict=True))
    plants = list(zip(canvas.plants, network.plants.names, strict=True))
    groups = [plants, warehouses]
    if routes is not None:
        pairs = ((warehouses, routes.warehouses), (plants, routes.plants))
        groups = [[sites[i] for i in np.flatnonzero(used)] for sites, used in pairs]
        few = len(network.warehouses) <= map_marks.FEW_WAREHOUSES
        if few or len(network.retailers) <= _MOST_LABELS:
            groups += [[sites[i] for i in np.flatnonzero(~used)] for sites, used in pairs]
    if len(network.retailers) <= _MOST_LABELS:
        groups.append(list(zip(canvas.retailers, network.retailers.names, strict=True)))
    named: list[tuple[np.ndarray, str]] = []
    for group in groups:
        if len(named) + len(group) <= _MOST_LABELS:
            named += group
    positions = np.array([position for position, _ in named]).reshape(-1, 2)
    avoid = canvas.warehouses if routes is None else None
    names = [name for _, name in named]
    return map_layers.label_layer(canvas, positions, names, avoid=avoid, dark=dark)
