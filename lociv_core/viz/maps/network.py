"""A scenario's sites, or a design's whole network, as a pydeck map."""

from functools import partial

import numpy as np
import pydeck

from lociv_core.model.flows import open_plants
from lociv_core.model.network import Network
from lociv_core.model.result import Result, layout_in
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.viz import theme
from lociv_core.viz.maps import map_layers, map_marks
from lociv_core.viz.maps.canvas import Canvas, canvas_of
from lociv_core.viz.maps.deck import LegendEntry, Map

_MOST_LABELS = 32


def network_map(subject: Scenario | Result, size: tuple[int, int] = (1000, 480)) -> Map:
    """A scenario's sites, or a result's open sites and lanes, fitted to a size in pixels.

    Latitudes and longitudes get a map, ``x`` and ``y`` a plane, and a scenario without positions
    a layered diagram.
    """
    if isinstance(subject, Result):
        result, network, layout = subject, network_of(subject.scenario), layout_in(subject)
        canvas = canvas_of(network, layout, size)
        colours = map_marks.territory_colours(canvas, layout)
    else:
        result, network = None, network_of(subject)
        canvas = canvas_of(network, None, size)
        closed = network.warehouses.closed
        colours = np.where(closed, theme.GREY, map_marks.CANDIDATE_COLOUR).tolist()
    layers = partial(_layers, network, canvas, result, colours)
    return Map(canvas, layers, _legend(network, result, colours))


def _legend(network: Network, result: Result | None, colours: list[str]) -> list[LegendEntry]:
    if result is None:
        plants = [LegendEntry("△", None, "Candidate plant")]
        others = [
            LegendEntry("□", map_marks.CANDIDATE_COLOUR, "Candidate warehouse"),
            LegendEntry("●", map_marks.RETAILER_COLOUR, "Retailer, sized by demand"),
        ]
    else:
        example = colours[layout_in(result).warehouse_of[0]]
        plants = [LegendEntry("▲", None, "Open plant"), LegendEntry("━", None, "Inbound")]
        others = [
            LegendEntry("■", example, "Open warehouse"),
            LegendEntry("─", example, "Outbound"),
            LegendEntry("●", example, "Retailer, sized by demand"),
            LegendEntry("□" if network.has_free_source else "△□", theme.GREY, "Unused"),
        ]
    return others if network.has_free_source else plants + others


def _layers(
    network: Network, canvas: Canvas, result: Result | None, colours: list[str], dark: bool
) -> list[pydeck.Layer]:
    """Lanes, sites and names, from the bottom up. A site layer's id starts with its kind."""
    ink = theme.WHITE if dark else theme.INK
    if result is None:
        open_warehouses, plants_in_use, lanes = network.warehouses.forced, network.plants.forced, []
    else:
        layout = layout_in(result)
        open_warehouses, plants_in_use = layout.plant_of >= 0, open_plants(network, layout)
        lanes = _lanes(canvas, result, colours, ink)
    retailers = map_marks.retailer_marks(network, canvas, result, colours)
    warehouses = map_marks.warehouse_marks(network, canvas, result, colours)
    plants = map_marks.plant_marks(network, canvas, result, ink)
    layers = [*lanes, map_layers.dot_layer("retailer", retailers)]
    for layer_id, marks, shape, chosen in (
        ("plant-unused", plants, "triangle", ~plants_in_use),
        ("warehouse-unused", warehouses, "square", ~open_warehouses),
        ("plant", plants, "triangle", plants_in_use),
        ("warehouse", warehouses, "square", open_warehouses),
    ):
        hollow = layer_id.endswith("unused")
        some = map_marks.only(marks, chosen)
        layers += map_layers.shape_layers(layer_id, some, shape, hollow=hollow, dark=dark)
    return [*layers, _names(network, canvas, result, dark)]


def _lanes(canvas: Canvas, result: Result, colours: list[str], ink: str) -> list[pydeck.Layer]:
    serving, feeding = layout_in(result)
    opacity = float(np.clip(6 / np.sqrt(len(serving)), 0.12, 0.6))
    shades = [theme.rgba(colour, opacity) for colour in colours]
    opened = np.flatnonzero(feeding >= 0)
    flow = result.open_warehouses["demand_mean"].to_numpy()
    boldness = float(np.clip(4 / np.sqrt(len(opened)), 0.4, 1))
    return [
        map_layers.lane_layer(
            "outbound",
            canvas.warehouses[serving],
            canvas.retailers,
            [shades[warehouse] for warehouse in serving.tolist()],
            1.2,
        ),
        map_layers.lane_layer(
            "inbound",
            canvas.plants[feeding[opened]],
            canvas.warehouses[opened],
            [theme.rgba(ink, 0.55 * boldness)] * len(opened),
            boldness * (1.6 + 2 * flow / (flow.max() or 1)),
        ),
    ]


def _names(network: Network, canvas: Canvas, result: Result | None, dark: bool) -> pydeck.Layer:
    """Name the open sites first, then as many other groups as fit whole."""
    warehouses = list(zip(canvas.warehouses, network.warehouses.names, strict=True))
    plants = list(zip(canvas.plants, network.plants.names, strict=True))
    groups = [plants, warehouses]
    if result is not None:
        layout = layout_in(result)
        pairs = ((warehouses, layout.plant_of >= 0), (plants, open_plants(network, layout)))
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
    avoid = canvas.warehouses if result is None else None
    names = [name for _, name in named]
    return map_layers.label_layer(canvas, positions, names, avoid=avoid, dark=dark)
