"""A scenario's sites, or a design's whole network, as a pydeck map."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pydeck
from pydeck.bindings.json_tools import serialize

from lociv_core.model.design import open_plants
from lociv_core.model.network import Network
from lociv_core.model.result import Result, layout_in
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.viz import theme
from lociv_core.viz.maps import map_layers, map_marks
from lociv_core.viz.maps.canvas import Canvas, canvas_of

_MOST_LABELS = 32
_TOOLTIP = {
    "text": "{tip}",
    "style": {"backgroundColor": theme.INK, "color": theme.WHITE, "borderRadius": "6px"},
}


class LegendEntry(NamedTuple):
    """A colour of None is the page's text colour."""

    symbol: str
    colour: str | None
    meaning: str


SCENARIO_LEGEND = (
    LegendEntry("△", None, "Candidate plant"),
    LegendEntry("□", map_marks.CANDIDATE_COLOUR, "Candidate warehouse"),
    LegendEntry("●", map_marks.RETAILER_COLOUR, "Retailer, sized by demand"),
)
DESIGN_LEGEND = (
    LegendEntry("▲", None, "Open plant"),
    LegendEntry("■", theme.BLUE, "Open warehouse"),
    LegendEntry("△□", theme.GREY, "Unused"),
    LegendEntry("●", theme.BLUE, "Retailer, sized by demand"),
    LegendEntry("━", None, "Inbound"),
    LegendEntry("─", theme.BLUE, "Outbound"),
)


class _CompactDeck(pydeck.Deck):
    def to_json(self) -> str:
        # pydeck indents its JSON, which makes it three times as large and far slower to write.
        return str(serialize(self, compact=True))


def network_deck(
    scenario: Scenario,
    result: Result | None = None,
    *,
    size: tuple[int, int] = (1000, 480),
    dark: bool = False,
    streets: bool = False,
) -> pydeck.Deck:
    """Draw a scenario's sites and, given a result, its open sites and lanes.

    Latitudes and longitudes get a map, ``x`` and ``y`` a plane, and a scenario without positions
    a layered diagram.

    Args:
        scenario: The sites to draw. A result is always drawn in its own scenario.
        result: The design to draw.
        size: The width and height, in pixels, that the first view is fitted to.
        dark: Whether the map will lie on a dark page.
        streets: Use CARTO's street tiles, from the internet, in place of the bundled outlines.
    """
    network = network_of(scenario if result is None else result.scenario)
    canvas = canvas_of(network, None if result is None else layout_in(result), size)
    return deck_of(
        canvas, network_layers(network, canvas, result, dark=dark), dark=dark, streets=streets
    )


def deck_of(
    canvas: Canvas, layers: Sequence[pydeck.Layer], *, dark: bool = False, streets: bool = False
) -> pydeck.Deck:
    """Put any layers on a canvas's backdrop, with the view that fits it and with tooltips."""
    start: dict[str, object]
    if canvas.kind == "globe":
        view = pydeck.View("MapView", controller={"dragRotate": False})
        start = {"longitude": canvas.centre[0], "latitude": canvas.centre[1], "zoom": canvas.zoom}
    else:
        view = pydeck.View("OrthographicView", controller=True, flip_y=False)
        start = {"target": [0, 0, 0], "zoom": 0}
    if streets and canvas.kind == "globe":
        base = {"map_provider": "carto", "map_style": "dark" if dark else "light"}
    else:
        base, layers = {"map_provider": ""}, [*map_layers.backdrop_layers(canvas), *layers]
    return _CompactDeck(list(layers), [view], initial_view_state=start, tooltip=_TOOLTIP, **base)


def network_layers(
    network: Network, canvas: Canvas, result: Result | None, *, dark: bool = False
) -> list[pydeck.Layer]:
    """Lanes, sites and names, from the bottom up. A site layer's id starts with its kind."""
    ink = theme.WHITE if dark else theme.INK
    if result is None:
        closed = network.warehouses.closed
        colours = np.where(closed, theme.GREY, map_marks.CANDIDATE_COLOUR).tolist()
        open_warehouses, plants_in_use, lanes = network.warehouses.forced, network.plants.forced, []
    else:
        layout = layout_in(result)
        colours = map_marks.territory_colours(canvas, layout)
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
        if len(network.retailers) <= _MOST_LABELS:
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
