"""A map of what opens, closes and moves between two designs."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import pydeck

from lociv_core.model.arrays import ratio
from lociv_core.model.design import partial_layout
from lociv_core.model.network import Network
from lociv_core.model.result import Result
from lociv_core.model.scenario import network_of
from lociv_core.model.wording import listing
from lociv_core.studies.what_if.difference import Difference
from lociv_core.viz import theme
from lociv_core.viz.format import number, percent
from lociv_core.viz.maps import map_layers, map_marks
from lociv_core.viz.maps.canvas import Canvas, canvas_of
from lociv_core.viz.maps.deck import LegendEntry, Map
from lociv_core.viz.maps.map_layers import Lines, Marks
from lociv_core.viz.maps.routes import routes_of

_COLOURS = {
    "stays": theme.GREY,
    "resizes": theme.ORANGE,
    "closes": theme.WORSE,
    "opens": theme.BETTER,
}
_MOVED = theme.GREEN
_MOST_LABELS = 40
_LEAST_SHIFT = 0.005  # of a retailer's demand; less would not show in whole percentages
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
    sites, lanes = difference.sites, _lanes_of_both(difference)
    new = lanes[lanes["amount_before"].isna()]
    extras = {
        LegendEntry("▲■", _COLOURS["resizes"], "Changes size"): sites["change"] == "resizes",
        LegendEntry("- -", _MOVED, "New direct lane"): new["leg"] == "direct",
        LegendEntry("✕", theme.WORSE, "Newly unserved"): new["leg"] == "unserved",
    }
    legend = [*_LEGEND, *(entry for entry, rows in extras.items() if rows.any())]
    return Map(canvas, partial(_layers, difference, lanes, network, canvas), legend)


def _base_network(difference: Difference) -> Network:
    """Whichever scenario knows more of the open sites, as one may have been added or removed."""

    def known(network: Network) -> int:
        return int(
            difference.sites["site"].isin([*network.warehouses.ids, *network.plants.ids]).sum()
        )

    return max(
        (network_of(side.scenario) for side in (difference.after, difference.before)), key=known
    )


def _lanes_of_both(difference: Difference) -> pd.DataFrame:
    """A row for each lane of either design, by id, with its share of what its destination gets."""
    before, after = _lanes_of(difference.before), _lanes_of(difference.after)
    keys = ["leg", "origin", "destination"]
    return before.merge(after, "outer", on=keys, suffixes=("_before", "_after"))


def _lanes_of(result: Result) -> pd.DataFrame:
    routes = routes_of(result)
    plants, warehouses, retailers = (
        getattr(routes.network, kind) for kind in ("plants", "warehouses", "retailers")
    )
    legs = [
        pd.DataFrame(
            {
                "leg": leg,
                "origin": origins.ids[links.origin] if origins else "",
                "name": origins.names[links.origin] if origins else "nobody",
                "destination": ends.ids[links.destination],
                "amount": links.amount,
                "share": ratio(links.amount, totals[links.destination], 1.0),
            }
        )
        for leg, links, origins, ends, totals in (
            ("inbound", routes.supplies, plants, warehouses, routes.throughput),
            ("outbound", routes.outbound, warehouses, retailers, routes.demand),
            ("direct", routes.direct, plants, retailers, routes.demand),
            ("unserved", routes.unserved, None, retailers, routes.demand),
        )
    ]
    return pd.concat(legs, ignore_index=True)


def _layers(
    difference: Difference, lanes: pd.DataFrame, network: Network, canvas: Canvas, dark: bool
) -> list[pydeck.Layer]:
    """Lanes, retailers, sites and names, from the bottom up."""
    sites, new = difference.sites, lanes[lanes["amount_before"].isna()]
    layers = [*_new_lanes(new, network, canvas), *_retailers(lanes, network, canvas)]
    for kind, shape, size in (("plant", "triangle", 19), ("warehouse", "square", 13)):
        for change in _COLOURS:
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
        + (f"{row['size_before']} → {row['size_after']}\n" if row["change"] == "resizes" else "")
        + f"{number(row['demand_before'])} → {number(row['demand_after'])} units per {period}"
        for row in rows.fillna({"demand_before": 0, "demand_after": 0}).to_dict("records")
    ]


def _retailers(lanes: pd.DataFrame, network: Network, canvas: Canvas) -> list[pydeck.Layer]:
    """A retailer moves where a source's share of its demand changes."""
    lanes = lanes[lanes["leg"] != "inbound"]
    shift = (lanes["share_after"].fillna(0) - lanes["share_before"].fillna(0)).abs()
    moving = lanes[lanes["destination"].isin(lanes["destination"][shift > _LEAST_SHIFT])]
    before, after = _sources(moving, "before"), _sources(moving, "after")
    moves = {site: f"{old} → {after[site]}" for site, old in before.items() if site in after}
    marks = map_marks.retailer_marks(network, canvas, None, [], theme.INK)
    moved, still = theme.rgba(_MOVED, 0.5), theme.rgba(theme.GREY, 0.3)
    marks = marks._replace(
        colours=[moved if site in moves else still for site in marks.ids],
        tips=[
            f"{tip}\n{moves.get(site, 'Does not move')}"
            for site, tip in zip(marks.ids, marks.tips, strict=True)
        ],
    )
    dropped = lanes["destination"][(lanes["leg"] == "unserved") & lanes["amount_before"].isna()]
    crosses = map_marks.unserved_marks(marks, network.retailers.ids.get_indexer(pd.Index(dropped)))
    return [
        map_layers.dot_layer("retailer", marks),
        *map_layers.shape_layers("retailer-unserved", crosses, "cross", hollow=True),
    ]


def _sources(lanes: pd.DataFrame, side: str) -> dict[str, str]:
    """In words, by destination."""
    rows = lanes[["destination", f"name_{side}", f"share_{side}"]].dropna()
    names = defaultdict(list)
    for site, name, share in rows.to_numpy().tolist():
        names[site].append(name if share > 1 - _LEAST_SHIFT else f"{name} ({percent(share, 0)})")
    return {site: listing(some) for site, some in names.items()}


def _new_lanes(new: pd.DataFrame, network: Network, canvas: Canvas) -> Iterator[pydeck.Layer]:
    heaviest, opacity = new["amount_after"].max() or 1, 0.55 if len(new) < 300 else 0.2
    for leg, origin, destination, colour in (
        ("outbound", "warehouse", "retailer", theme.rgba(_MOVED, opacity)),
        ("direct", "plant", "retailer", theme.rgba(_MOVED, opacity + 0.2)),
        ("inbound", "plant", "warehouse", theme.rgba(theme.BETTER, 0.6)),
    ):
        rows = new[new["leg"] == leg]
        lines = Lines(
            _positions(network, canvas, origin, rows["origin"]),
            _positions(network, canvas, destination, rows["destination"]),
            [colour] * len(rows),
            0.8 + 3 * np.sqrt(rows["amount_after"].to_numpy(float) / heaviest),
        )
        yield map_layers.lane_layer(
            leg, map_marks.dashed(canvas, lines) if leg == "direct" else lines
        )


def _names(sites: pd.DataFrame, network: Network, canvas: Canvas, dark: bool) -> pydeck.Layer:
    named = sites.head(_MOST_LABELS)
    positions = np.where(
        (named["kind"] == "plant").to_numpy(dtype=bool)[:, None],
        _positions(network, canvas, "plant", named["site"]),
        _positions(network, canvas, "warehouse", named["site"]),
    )
    return map_layers.label_layer(canvas, positions, named["name"].tolist(), dark=dark)
