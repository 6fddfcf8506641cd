"""A map of what opens, closes and moves between two designs."""

from functools import partial

import numpy as np
import pandas as pd
import pydeck

from lociv_core.model.design import partial_layout
from lociv_core.model.network import Network
from lociv_core.model.scenario import network_of
from lociv_core.studies.what_if.difference import Difference
from lociv_core.viz import theme
from lociv_core.viz.format import number
from lociv_core.viz.maps import map_layers, map_marks
from lociv_core.viz.maps.canvas import Canvas, canvas_of
from lociv_core.viz.maps.deck import LegendEntry, Map
from lociv_core.viz.maps.map_layers import Marks

_COLOURS = {"opens": theme.BETTER, "closes": theme.WORSE, "stays": theme.GREY}
_MOVED = theme.GREEN
_MOST_LABELS = 40
_FEW = 12  # sites; with no more than these, the ones that stay are named too
_LEGEND = (
    LegendEntry("▲■", _COLOURS["opens"], "Plant or warehouse opens"),
    LegendEntry("△□", _COLOURS["closes"], "Closes"),
    LegendEntry("▲■", _COLOURS["stays"], "Stays open"),
    LegendEntry("●─", _MOVED, "Retailer moves, and its new lane"),
    LegendEntry("━", theme.BETTER, "New inbound lane"),
)


def change_map(difference: Difference, size: tuple[int, int]) -> Map:
    """What opens, closes and moves, fitted to a size in pixels."""
    network = _base_network(difference)
    canvas = canvas_of(network, partial_layout(network, difference.after.design), size)
    return Map(canvas, partial(_layers, difference, network, canvas), _LEGEND)


def _base_network(difference: Difference) -> Network:
    """Whichever scenario knows more of the open sites, as one may have been added or removed."""

    def known(network: Network) -> int:
        return int(
            difference.sites["site"].isin([*network.warehouses.ids, *network.plants.ids]).sum()
        )

    return max(
        (network_of(side.scenario) for side in (difference.after, difference.before)), key=known
    )


def _layers(
    difference: Difference, network: Network, canvas: Canvas, dark: bool
) -> list[pydeck.Layer]:
    """Lanes, retailers, sites and names, from the bottom up."""
    layers = [*_lanes(difference, network, canvas), _retailers(difference, network, canvas)]
    sites = difference.sites
    for kind, shape, size in (("plant", "triangle", 19), ("warehouse", "square", 13)):
        for change in ("stays", "closes", "opens"):
            rows = sites[(sites["kind"] == kind) & (sites["change"] == change)]
            marks = Marks(
                rows["site"].tolist(),
                _positions(network, canvas, kind, rows["site"]),
                [theme.rgba(_COLOURS[change])] * len(rows),
                np.full(len(rows), size * (0.75 if change == "stays" else 1.1)),
                _site_tips(rows, difference.after.scenario.settings.period),
            )
            layers += map_layers.shape_layers(
                f"{kind}-{change}", marks, shape, hollow=change == "closes", dark=dark
            )
    changed = sites["change"] != "stays"
    named = pd.concat([sites[changed], sites[~changed]]) if len(sites) <= _FEW else sites[changed]
    return [*layers, _names(named, network, canvas, dark)]


def _positions(network: Network, canvas: Canvas, kind: str, ids: pd.Series) -> np.ndarray:
    """NaN for a site that this network lacks."""
    numbers = getattr(network, f"{kind}s").ids.get_indexer(pd.Index(ids))
    return np.where(numbers[:, None] < 0, np.nan, getattr(canvas, f"{kind}s")[numbers])


def _site_tips(rows: pd.DataFrame, period: str) -> list[str]:
    return [
        f"{row['name']}\n{row['kind'].capitalize()}: {row['change']}\n"
        f"{number(row['demand_before'])} → {number(row['demand_after'])} units per {period}"
        for row in rows.fillna({"demand_before": 0, "demand_after": 0}).to_dict("records")
    ]


def _retailers(difference: Difference, network: Network, canvas: Canvas) -> pydeck.Layer:
    marks = map_marks.retailer_marks(network, canvas, None, [])
    moves = difference.moved_retailers
    routes = dict(
        zip(moves["retailer"], moves["before_name"] + " → " + moves["after_name"], strict=True)
    )
    moved, still = theme.rgba(_MOVED, 0.5), theme.rgba(theme.GREY, 0.3)
    return map_layers.dot_layer(
        "retailer",
        marks._replace(
            colours=[moved if site in routes else still for site in marks.ids],
            tips=[
                f"{tip}\n{routes.get(site, 'Keeps its warehouse')}"
                for site, tip in zip(marks.ids, marks.tips, strict=True)
            ],
        ),
    )


def _lanes(difference: Difference, network: Network, canvas: Canvas) -> list[pydeck.Layer]:
    moves, feeds = difference.moved_retailers, difference.after.open_warehouses
    feeds = feeds[feeds["warehouse"].map(difference.before.design.plant_of.get) != feeds["plant"]]
    return [
        map_layers.lane_layer(
            "outbound",
            _positions(network, canvas, "warehouse", moves["after"]),
            _positions(network, canvas, "retailer", moves["retailer"]),
            [theme.rgba(_MOVED, 0.55 if len(moves) < 300 else 0.2)] * len(moves),
            1.2,
        ),
        map_layers.lane_layer(
            "inbound",
            _positions(network, canvas, "plant", feeds["plant"]),
            _positions(network, canvas, "warehouse", feeds["warehouse"]),
            [theme.rgba(theme.BETTER, 0.6)] * len(feeds),
            2.2,
        ),
    ]


def _names(sites: pd.DataFrame, network: Network, canvas: Canvas, dark: bool) -> pydeck.Layer:
    named = sites.head(_MOST_LABELS)
    positions = np.where(
        (named["kind"] == "plant").to_numpy(dtype=bool)[:, None],
        _positions(network, canvas, "plant", named["site"]),
        _positions(network, canvas, "warehouse", named["site"]),
    )
    return map_layers.label_layer(canvas, positions, named["name"].tolist(), dark=dark)
